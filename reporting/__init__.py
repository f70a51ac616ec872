"""How a report is drawn: blocks, charts and pages. It knows nothing of credit. Internal."""
