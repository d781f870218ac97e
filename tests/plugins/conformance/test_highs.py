from scndsl.plugin.conformance import conformance

TestHighs = conformance("highs")
