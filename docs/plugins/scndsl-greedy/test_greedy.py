from scndsl.plugin.conformance import conformance

TestGreedy = conformance("greedy")
