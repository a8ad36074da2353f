"""A default that the benchmarks share."""

from openmdao_wflo.runs.settings import Settings

DEFAULT_SEARCH_PRECISION = Settings.precision
