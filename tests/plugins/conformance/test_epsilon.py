from scndsl.plugin.conformance import conformance

TestEpsilon = conformance("epsilon")
