"""The listing of each shipped spec and each feature. `pytest tests/golden --snapshot-update` rewrites them all."""

import difflib
from pathlib import Path

import pytest
from syrupy.extensions.single_file import SingleFileSnapshotExtension, WriteMode

import scndsl
from tests.specs.shipped import PAPERS, SPECS, case_names

HERE = Path(__file__).parent
# Inputs that keep a long listing readable. The smallest size of disrupted_dcs has nothing to choose.
INPUTS = {
    "disrupted_dcs": {"data": PAPERS / "disrupted_dcs" / "2"},
    "dual_sourcing": {"data": HERE / "data" / "dual_sourcing"},
    "four_tier_scenarios": {"cases": "nothing_fails"},
    "retailer": {"cases": "same_day"},
}


class Listing(SingleFileSnapshotExtension):
    _write_mode = WriteMode.TEXT
    file_extension = "txt"

    def diff_lines(self, serialized_data, snapshot_data):
        # syrupy's own diff compares characters, which takes minutes on a long listing.
        return difflib.unified_diff(
            (snapshot_data or "").splitlines(), serialized_data.splitlines(), "golden", "compiled", n=2, lineterm=""
        )


@pytest.fixture
def golden(snapshot):
    return snapshot.use_extension(Listing)


@pytest.mark.parametrize("spec", sorted(SPECS.rglob("*.scn")), ids=lambda spec: spec.stem)
def test_spec_compiles_as_recorded(spec, golden):
    assert scndsl.load(spec, **INPUTS.get(spec.stem, {})).listing() == golden


@pytest.mark.parametrize("spec", sorted((HERE / "features").glob("*.scn")), ids=lambda spec: spec.stem)
def test_feature_compiles_as_recorded(spec, golden):
    model = scndsl.load(spec, cases=case_names(spec))

    assert not model.warnings
    assert model.listing() == golden


@pytest.mark.parametrize("spec", sorted(PAPERS.glob("*.scn")), ids=lambda spec: spec.stem)
def test_epsilon_subproblem_is_as_recorded(spec, golden):
    model = scndsl.load(spec, **INPUTS.get(spec.stem, {}))

    assert model.listing(backend="epsilon").removesuffix(model.listing()) == golden
