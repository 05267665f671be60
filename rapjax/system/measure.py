"""The measures, which `rapjax.model.measures` defines."""

from rapjax.model.measures import MEASURES, MeanTime, Measure, TimeAverage

__all__ = ["MEASURES", "MeanTime", "Measure", "TimeAverage"]
