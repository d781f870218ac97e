from scndsl.plugin.conformance import conformance

TestDecompose = conformance("decompose")
