"""The genome of each paper, as `compile --backend pymoo` lists it. `pytest --snapshot-update` rewrites them."""

import pytest

import scndsl
from tests.golden.test_listings import HERE, INPUTS, Listing
from tests.specs.shipped import PAPERS, case_names

SPECS = [*sorted(PAPERS.glob("*.scn")), HERE / "features" / "site_statuses.scn", HERE / "features" / "options.scn"]


def plan(model, **options):
    whole, program = model.listing(backend="pymoo", options=options), model.listing(backend="auto")
    assert whole.endswith(program)
    return whole.removesuffix(program)


@pytest.mark.parametrize("spec", SPECS, ids=lambda spec: spec.stem)
def test_genome_is_as_recorded(spec, snapshot):
    assert plan(scndsl.load(spec, **INPUTS.get(spec.stem, {}))) == snapshot.use_extension(Listing)


def test_direct_genome_is_as_recorded(snapshot):
    model = scndsl.load(PAPERS / "epq_rework.scn", cases="sa")

    assert plan(model, encoding="direct") == snapshot.use_extension(Listing)


@pytest.mark.parametrize("name", ["disrupted_dcs", "epq_rework", "reliable_four_tier", "transient_demand"])
def test_a_paper_has_its_algorithms_as_cases(name):
    spec = PAPERS / f"{name}.scn"
    algorithms = {case: scndsl.load(spec, cases=case).listing().split()[1] for case in case_names(spec)}

    assert algorithms
    assert all(case.startswith(algorithm.replace("-", "_")) for case, algorithm in algorithms.items())
