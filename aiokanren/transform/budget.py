"""How much work one specialisation may do."""

_WORK_ALLOWED = 400_000  # in cells visited: about a second


class Budget:
    """Once it is spent, driving only copies what is left of the program."""

    def __init__(self) -> None:
        self.left = _WORK_ALLOWED

    @property
    def is_spent(self) -> bool:
        return self.left <= 0
