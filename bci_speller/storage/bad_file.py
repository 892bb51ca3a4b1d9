"""Refusing a file that is damaged, or claims more memory than it may have."""

MOST_BYTES = 2 << 30  # of samples from one file


class BadFile(ValueError):
    """Says what is wrong with a file, as a clause; ``formats.recordings`` adds its name."""

    def __init__(self, problem: str, remedy: str = "Copy or export it again") -> None:
        super().__init__(problem)
        self.remedy = remedy


def require(condition: object, problem: str) -> None:
    if not condition:
        raise BadFile(problem)


def require_room(n_bytes: float) -> None:
    require(n_bytes <= MOST_BYTES, f"it claims {n_bytes / 2**30:.1f} GB, and at most 2 are allowed")
