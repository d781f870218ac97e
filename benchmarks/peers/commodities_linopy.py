"""The multi-commodity flow in linopy: commodities_linopy.py DATA_FOLDER OUT.lp"""

import sys
from pathlib import Path

import linopy
import pandas as pd  # type: ignore[import-untyped]
import xarray as xr


def build(folder: Path) -> linopy.Model:
    arcs = pd.read_csv(folder / "arcs.csv", index_col="id").rename_axis("a").to_xarray()
    goods = pd.read_csv(folder / "goods.csv", index_col="id").rename_axis("k").to_xarray()
    needs = pd.read_csv(folder / "needs.csv", index_col=["n", "k"])["need"]
    need = xr.DataArray(needs.unstack().reindex(columns=goods.indexes["k"]))

    model = linopy.Model(sparse=True)
    x = model.add_variables(0, coords=[arcs.indexes["a"], goods.indexes["k"]], name="x")
    inflow, outflow = (x.groupby(arcs[end].rename("n")).sum() for end in ("head", "tail"))
    model.add_constraints(inflow - outflow == need, name="balance")
    model.add_constraints(x.sum("k") <= arcs["limit"], name="room")
    model.add_objective((x * (arcs["toll"] * goods["weight"])).sum())
    return model


if __name__ == "__main__":
    linopy.options["semantics"] = "v1"  # which a sparse model needs
    build(Path(sys.argv[1])).to_file(Path(sys.argv[2]), io_api="lp-polars", progress=False)
