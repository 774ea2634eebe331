"""A result for people and other programs: exports, figures and the report page."""
