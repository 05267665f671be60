"""The former home of `may_reach`."""

from rapjax.exact.sensitivity import may_reach

__all__ = ["may_reach"]
