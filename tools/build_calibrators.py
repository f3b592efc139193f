"""Build the table of flux calibrators: `python -m tools.build_calibrators`."""

from typing import Any

import pandas as pd
from numpy.polynomial import Polynomial

from tools.flux_tables import reference_folder, write_table

NAMES = {
    "FORNAX_A": ("Fornax A", "For A"),
    "PICTOR_A": ("Pictor A", "Pic A"),
    "TAURUS_A": ("Tau A", "Taurus A", "Crab", "M1"),
    "HYDRA_A": ("Hydra A", "Hya A", "Hyd A"),
    "VIRGO_A": ("Virgo A", "Vir A", "M87"),
    "HERCULES_A": ("Hercules A", "Her A"),
    "CYGNUS_A": ("Cyg A", "Cygnus A"),
    "CASSIOPEIA_A": ("Cas A", "Cassiopeia A"),
}
# Everything from here to `main` is assumed.
SIZES_ARCSEC = {
    "J0133-3629": (700, 150),
    "Fornax A": (2400, 1200),
    "3C123": (25, 5),
    "J0444-2809": (100, 40),
    "Pictor A": (400, 100),
    "Tau A": (260, 160),
    "3C196": (6, 2),
    "Hydra A": (45, 20),
    "Virgo A": (120, 90),
    "3C295": (5, 1),
    "Hercules A": (150, 30),
    "3C353": (220, 70),
    "3C380": (10, 5),
    "Cyg A": (130, 20),
    "3C444": (90, 30),
    "Cas A": (240, 240),
}
FADING_PER_YEAR = {"Cas A": 0.007, "Tau A": 0.002}
STEADY_SIGMA, UNSTEADY_SIGMA = 0.03, 0.05


def _line(source: Any, model: str, spectrum: Any, coefficients: list[float]) -> str:
    name, *aliases = NAMES.get(source.name, (source.name,))
    if source.name_3c not in ("", name):
        aliases.append(source.name_3c)
    size = SIZES_ARCSEC.get(name, (0, 0))
    unsteady = "variable" in source.note or size[0] >= 100
    cells = [
        name,
        ";".join(aliases),
        source.ra_deg_j2000,
        source.dec_deg_j2000,
        *size,
        FADING_PER_YEAR.get(name, 0),
        model,
        spectrum.fmin_ghz,
        spectrum.fmax_ghz,
        UNSTEADY_SIGMA if unsteady else STEADY_SIGMA,
        " ".join(f"{value:.6g}" for value in Polynomial(coefficients).trim().coef),
    ]
    return ",".join(map(str, cells))


def main() -> None:
    folder = reference_folder() / "brightness"
    modern = pd.read_csv(folder / "calibrators_perley_butler_2017.csv", keep_default_na=False)
    ott: Any = pd.read_csv(folder / "calibrators_ott_1994.csv", index_col="name")
    lines = [
        "name,aliases,ra_deg,dec_deg,major_arcsec,minor_arcsec,fading_per_year,"
        "model,low_ghz,high_ghz,relative_sigma,coefficients"
    ]
    sources: list[Any] = list(modern.itertuples())
    for source in sources:
        coefficients = [getattr(source, f"a{power}") for power in range(6)]
        lines.append(_line(source, "perley-butler2017", source, coefficients))
        if source.name_3c in ott.index:
            older = ott.loc[source.name_3c]
            in_ghz = Polynomial([older.a, older.b, older.c])(Polynomial([3, 1]))  # theirs is in MHz
            lines.append(_line(source, "ott1994", older, list(in_ghz.coef)))
    comments = [
        "log10(S/Jy) as a polynomial in log10(frequency/GHz), from the constant term up.",
        "Perley & Butler 2017, ApJS 230, 7, and the positions: as seen in NRAO's casadata.",
        "Ott et al. 1994: as seen in the Green Bank Observatory's dysh.",
        "Sizes, fading and sigmas are assumed.",
    ]
    write_table("calibrators", "build_calibrators", comments, lines)


if __name__ == "__main__":
    main()
