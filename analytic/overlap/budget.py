"""A limit on work that counts operations, so that a model gets the same answer on any machine."""

CALL = 30_000  # a few calls into numpy, in operations


class Exhausted(Exception):
    """The next piece of work would pass a limit."""


class Budget:
    """An operation is about one multiplication and addition in a sparse product."""

    def __init__(self, limit: float) -> None:
        self.limit, self.spent = limit, 0.0

    def spend(self, operations: float) -> None:
        if self.spent + operations > self.limit:
            raise Exhausted
        self.spent += operations
