from scndsl.plugin.conformance import conformance

TestGurobi = conformance("gurobi")
