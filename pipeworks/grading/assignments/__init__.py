"""The shipped assignments. Each module defines ``problem(rng)``, as an instructor's file does."""

NAMES = (
    "parallel-pipes",
    "three-reservoirs",
    "hardy-cross",
    "linear-method",
    "pipelines-and-pumps",
)
