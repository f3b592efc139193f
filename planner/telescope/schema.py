"""The tables of a telescope file, and the rules on which keys go together."""

from dataclasses import dataclass, field
from typing import Annotated, Any, ClassVar
from zoneinfo import ZoneInfo

from pydantic import ConfigDict, PlainValidator, ValidatorFunctionWrapHandler, WrapValidator

from planner.errors import PlannerError
from planner.flux.radiation import LIGHT_M_S
from planner.inputs.angles import parse_angle
from planner.inputs.times import parse_zone
from planner.sky.bodies import PLANETS
from planner.telescope import values
from planner.telescope.aperture import IDEAL_EFFICIENCY
from planner.telescope.description import Mount, Receiver, receiver_key
from planner.telescope.values import Bounds, checked, choice, number

FORMAT = 1

_LIGHT_CM_GHZ = LIGHT_M_S / 1e7
_WAVELENGTH_CM = Bounds(0.01, 999)  # just inside 30 MHz to 3 THz
_EITHER_OR = (
    ("frequency_ghz", "wavelength_cm"),
    ("aperture_efficiency", "jy_per_k"),
    ("tsys_k", "trx_k"),
    ("tsys_k", "nefd_mjy_sqrt_s"),
    ("trx_k", "nefd_mjy_sqrt_s"),
    ("threshold_jy", "nefd_mjy_sqrt_s"),
)
# A key, and the keys of which it needs one.
_NEEDS = (
    ("tsys_k", ("bandwidth_mhz", "threshold_jy")),
    ("trx_k", ("bandwidth_mhz", "threshold_jy")),
    ("spillover_k", ("trx_k",)),
    ("gain_stability", ("tsys_k", "trx_k")),
)
_NOISE_KEYS = {"tsys_k", "trx_k", "nefd_mjy_sqrt_s", "threshold_jy"}
_AXIS_KEYS = {
    "azimuth_range_deg": "altaz",
    "hour_angle_range_deg": "equatorial",
    "declination_range_deg": "equatorial",
}


def _coordinate(bounds: Bounds, hemispheres: str) -> PlainValidator:
    def check(value: object, key: str) -> float:
        if isinstance(value, str):
            value = parse_angle(value, key, hemispheres=hemispheres)
        return bounds(value, key)

    return checked(check)


def _zone(value: object, key: str) -> ZoneInfo:
    return parse_zone(values.name(value, key), key)


def _bodies(value: object, key: str) -> tuple[str, ...]:
    if not isinstance(value, list) or not value:
        raise values.refusal(key, value, "be a list of names", 'Write it like ["sun", "moon"].')
    return tuple(values.name(item, "one of bodies") for item in value)


def _mount(table: Any, validate: ValidatorFunctionWrapHandler) -> Mount:
    mount: Mount = validate(table)
    for key, kind in _AXIS_KEYS.items():
        if key in table and mount.kind != kind:
            raise PlannerError(
                f'{key} is for an {kind} mount, but this one is "{mount.kind}". '
                f'Set kind = "{kind}", or remove the key.'
            )
    return mount


def _receiver(table: Any, validate: ValidatorFunctionWrapHandler) -> Receiver:
    filled = table
    if isinstance(table, dict) and "wavelength_cm" in table:
        wavelength_cm = _WAVELENGTH_CM(table["wavelength_cm"], "wavelength_cm")
        filled = table | {
            "wavelength_cm": wavelength_cm,
            "frequency_ghz": _LIGHT_CM_GHZ / wavelength_cm,
        }
    receiver: Receiver = validate(filled)
    for first, second in _EITHER_OR:
        if first in table and second in table:
            raise PlannerError(f"{first} and {second} cannot both be given. Keep one of them.")
    if _NOISE_KEYS.isdisjoint(table):
        raise PlannerError(
            "its noise is missing. Give bandwidth_mhz with tsys_k or trx_k, "
            "or give nefd_mjy_sqrt_s or threshold_jy."
        )
    for key, partners in _NEEDS:
        if key in table and not any(partner in table for partner in partners):
            raise PlannerError(f"{key} needs {partners[0]}, which is missing. Add it.")
    if (receiver.bandwidth_mhz or 0) / 1000 >= 2 * receiver.frequency_ghz:
        must = f"be under twice the frequency, {receiver.frequency_ghz:g} GHz"
        raise values.refusal("bandwidth_mhz", receiver.bandwidth_mhz, must, "Check its unit.")
    return receiver


@dataclass(frozen=True)
class SiteTable:
    latitude_deg: Annotated[float, _coordinate(Bounds(-90, 90), "NS")]
    longitude_deg: Annotated[float, _coordinate(Bounds(-180, 360), "EW")]
    timezone: Annotated[ZoneInfo, checked(_zone)]
    height_m: Annotated[float, number(-500, 9000)] = 0.0
    pwv_mm: Annotated[float | None, checked(values.PWV_MM)] = None
    temperature_c: Annotated[float | None, checked(values.TEMPERATURE_C)] = None


@dataclass(frozen=True)
class DishTable:
    diameter_m: Annotated[float, number(0.01, 1000)]
    surface_rms_um: Annotated[float | None, number(0, 100_000)] = None
    ideal_efficiency: Annotated[float, checked(values.EFFICIENCY)] = IDEAL_EFFICIENCY


@dataclass(frozen=True)
class SunTable:
    limit_deg: Annotated[float, checked(values.SEPARATION_DEG)] = 5.0
    warning_deg: Annotated[float, checked(values.SEPARATION_DEG)] = 15.0


@dataclass(frozen=True)
class TelescopeFile:
    __pydantic_config__: ClassVar = ConfigDict(extra="forbid")  # the inner tables inherit it

    name: Annotated[str, checked(values.name)]
    site: SiteTable
    dish: DishTable
    format: Annotated[int, choice(FORMAT)] = FORMAT
    bodies: Annotated[tuple[str, ...], checked(_bodies)] = tuple(body.name for body in PLANETS)
    mount: Annotated[Mount, WrapValidator(_mount)] = field(default_factory=Mount)
    sun: SunTable = field(default_factory=SunTable)
    receivers: tuple[Annotated[Receiver, WrapValidator(_receiver)], ...] = ()

    def __post_init__(self) -> None:
        seen = set()
        for receiver in self.receivers:
            if receiver_key(receiver.name) in seen:
                raise PlannerError(
                    f'two receivers are named "{receiver.name}", case and spaces aside. Rename one.'
                )
            seen.add(receiver_key(receiver.name))


TABLES = {
    "": TelescopeFile,
    "site": SiteTable,
    "dish": DishTable,
    "mount": Mount,
    "sun": SunTable,
    "receivers": Receiver,
}
