"""How far a sweep overshoots each column's solution."""

SLOW_AFTER = 25  # Sweeps.
_MOST_OVERSHOOT = 1.55
# Along a chain or a lattice of strongly correlated variables, smooth errors fade as they do in Gauss-Seidel on
# Laplace's equation, and the cure is the same: nearly twice the step (Young 1954).
_CRAWLS_AFTER = 10
_CRAWLING = 0.6  # Each sweep's change is at least this share of the last.
_BOLD = 1.8
_BOLDEST = 1.93
# Over so many sweeps the changes must shrink, and never grow so many times. If not, the factor retreats.
_TRIAL = 10
_DIVERGING = 4.0
_RETREAT = 0.25


class Relaxation:
    """Follows the sweeps' `changes`. It is `bold` while a factor near two is in use."""

    def __init__(self, *, may_be_bold: bool) -> None:
        self.changes: list[float] = []
        self.factor = 1.0
        self.bold = False
        self._may_be_bold = may_be_bold
        self._trial_began = 0
        self._boldest = _BOLDEST
        self._overshoot = 1.18
        self._ceiling = _MOST_OVERSHOOT

    def record(self, change: float) -> None:
        changes = self.changes
        changes.append(change)
        if self.bold:
            self._judge_trial()
        elif self._may_be_bold and len(changes) >= _CRAWLS_AFTER and change > _CRAWLING**3 * changes[-4]:
            self.bold = True
            self._may_be_bold = False
            self._trial_began = len(changes)
            self.factor = _BOLD
        if not self.bold:
            self.factor = self._usual()

    def _judge_trial(self) -> None:
        trial = self.changes[self._trial_began :]
        diverges = len(trial) > 3 and trial[-1] > _DIVERGING * min(trial[2:])
        if len(trial) < _TRIAL and not diverges:
            return
        self._trial_began = len(self.changes)
        if diverges or not trial[-1] < 0.95 * trial[_TRIAL // 2]:
            self.bold = self.factor > _MOST_OVERSHOOT
            self.factor -= _RETREAT
            self._boldest = self.factor
        elif trial[-1] > 0.25 * trial[0] and trial[_TRIAL // 2 :] == sorted(
            trial[_TRIAL // 2 :], reverse=True
        ):
            self.factor = min(1 + self.factor / 2, self._boldest)

    def _usual(self) -> float:
        """Overshooting pays while convergence is neither very fast nor very slow, and more the slower it is.

        Too much makes a batch's correlated columns oscillate. That shows as sweeps which shrink less and less.
        """
        changes = self.changes
        if len(changes) >= SLOW_AFTER or (len(changes) > 2 and changes[-1] <= 0.02 * changes[-2]):
            return 1.0
        if len(changes) > 2:
            before, shrinkage = (changes[at] / max(changes[at - 1], 1e-300) for at in (-2, -1))
            sharply = self._ceiling == _MOST_OVERSHOOT and shrinkage > max(0.4, 1.2 * before)
            if len(changes) > 6 and (sharply or shrinkage > max(0.75, before)):
                self._ceiling = 1 + 0.55 * (self._ceiling - 1)
            wanted = _MOST_OVERSHOOT if shrinkage > 0.2 else 1.38 if shrinkage > 0.06 else 1.2
            self._overshoot = min(max(self._overshoot, wanted), self._ceiling)
        return self._overshoot
