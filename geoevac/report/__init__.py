"""Maps, charts and the HTML report."""

from geoevac.report._egress import write_egress
from geoevac.report._plan_report import write_report

__all__ = ["write_egress", "write_report"]
