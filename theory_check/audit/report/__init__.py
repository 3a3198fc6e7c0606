"""An audit as text, CSV and HTML. Column names come from the user, and always stay text."""

from theory_check.audit.report.forms import as_csv, html, text

__all__ = ["as_csv", "html", "text"]
