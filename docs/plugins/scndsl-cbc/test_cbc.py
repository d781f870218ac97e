from scndsl.plugin.conformance import conformance

TestCbc = conformance("cbc")
