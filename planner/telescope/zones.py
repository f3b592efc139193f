"""Whether a time zone suits a site, and one that does."""

from datetime import datetime, timedelta
from zoneinfo import ZoneInfo

from planner.errors import warn
from planner.sky.site import Site

_MOST_DRIFT_H = 3.0  # western China keeps its clocks just under 3 h from the Sun
_POLAR_DEG = 80.0  # polar stations keep the time of whoever supplies them
_ZONE_EPOCH = (2025, 1, 15)  # a fixed date, so that no warning comes of the calendar moving on


def nautical_zone(site: Site) -> ZoneInfo:
    """The whole-hour zone of the site's longitude. The sign in its name is POSIX's: west is +."""
    hours = round(site.longitude_deg / 15)
    return ZoneInfo(f"Etc/GMT{-hours:+d}" if hours else "UTC")


def warn_if_zone_is_far(site: Site, zone: ZoneInfo, place: str) -> None:
    """Catch a longitude of the wrong sign, or a zone left over from another site."""
    moment = datetime(*_ZONE_EPOCH, tzinfo=zone)
    standard = (moment.utcoffset() or timedelta()) - (moment.dst() or timedelta())
    drift_h = abs((standard / timedelta(hours=1) - site.longitude_deg / 15 + 12) % 24 - 12)
    if drift_h > _MOST_DRIFT_H and abs(site.latitude_deg) <= _POLAR_DEG:
        warn(
            f"{place}: longitude {site.longitude_deg:g}° is {drift_h:.1f} h from the time zone "
            f"{zone.key}. Check its sign (east is positive), or give the site's zone with "
            "--timezone."
        )
