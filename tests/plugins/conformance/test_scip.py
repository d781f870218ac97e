from scndsl.plugin.conformance import conformance

TestScip = conformance("scip")
