"""The stored fits of a chunk's accounts, as a table. See `gasclean_core.domain.stored_fits`."""

from collections.abc import Mapping

import pyarrow as pa
import pyarrow.compute as pc

from data_lake.code_digest import code_digest

FITS = "fits"
SCHEMA = pa.schema(
    [(name, pa.string()) for name in ("account", "code", "step", "key")] + [("fit", pa.binary())]
)

AccountFits = dict[str, dict[str, bytes]]  # by step, and then by the digest of the arguments


def fits_table(fits: Mapping[str, AccountFits]) -> pa.Table:
    code = code_digest("gasclean_core")
    rows = [
        {"account": account, "code": code, "step": step, "key": key, "fit": fit}
        for account, steps in fits.items()
        for step, used in steps.items()
        for key, fit in used.items()
    ]
    return pa.Table.from_pylist(rows, SCHEMA)


def account_fits(rows: pa.Table) -> AccountFits:
    """One account's fits. Those that other code made are left out, as it might fit otherwise."""
    found: AccountFits = {}
    for row in rows.filter(pc.equal(rows["code"], code_digest("gasclean_core"))).to_pylist():
        found.setdefault(row["step"], {})[row["key"]] = row["fit"]
    return found
