"""Maps, charts and the HTML report."""

from geoevac.report._plan_report import write_report
from geoevac.report._wording_file import write_wording

__all__ = ["write_report", "write_wording"]
