from scndsl.plugin.conformance import conformance

TestPymoo = conformance("pymoo", population=4, generations=2)
