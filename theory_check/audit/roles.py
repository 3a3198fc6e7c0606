"""Which of a table's variables the options name, and for what."""

from dataclasses import dataclass
from functools import cached_property

from theory_check.audit.kind import Use
from theory_check.audit.layout import Layout
from theory_check.audit.reading import Reading, find, find_all
from theory_check.common.errors import InputError


@dataclass(frozen=True, eq=False)
class Roles:
    """The roles that the options give to variables, which are named by their position in the layout."""

    target: int
    cluster: int | None
    time: int | None
    covariates: list[int]
    groups: dict[str, list[int]]
    kept: set[int]
    categories: set[int]

    @classmethod
    def of(cls, layout: Layout, dropped: set[int], how: Reading) -> "Roles":
        """Look up the names in the options, and refuse a variable with roles that conflict."""
        names, groups = layout.names, dict[str, list[int]]()
        for given in (given for given in how.groups if given != "auto"):
            name, _, members = given.partition("=") if "=" in given else (given, "", given)
            groups.setdefault(name, []).extend(find_all([members], names, "--groups"))
        roles = cls(
            target=find(how.target, names, "--target", layout.advice),
            cluster=None if how.cluster is None else find(how.cluster, names, "--cluster"),
            time=None if how.time is None else find(how.time, names, "--time"),
            covariates=find_all(how.covariates, names, "--covariate"),
            groups=groups,
            kept=set(find_all(how.keep, names, "--keep")),
            categories=set(find_all(how.categories, names, "--category")),
        )
        roles._refuse_conflicts(names, dropped)
        return roles

    @cached_property
    def grouped(self) -> set[int]:
        """The members of all the groups."""
        return {k for members in self.groups.values() for k in members}

    @property
    def required(self) -> list[int]:
        """The target, the clusters and the time: those that no sample can do without."""
        return [k for k in (self.target, self.cluster, self.time) if k is not None]

    def use(self, k: int) -> Use:
        """What the options say of variable k."""
        return Use(
            is_target=k == self.target,
            is_covariate=k in self.covariates,
            is_kept=k in self.kept or k in self.grouped or k in (self.cluster, self.time),
            is_category=k in self.categories,
            has_clusters=self.cluster is not None,
        )

    def _refuse_conflicts(self, names: list[str], dropped: set[int]) -> None:
        """Refuse a variable with two roles. Only the clusters or the time may also be a covariate."""
        single = {"the target": self.target, "the --cluster": self.cluster, "the --time": self.time}
        for role, k in single.items():
            conflicts = {
                "dropped": k in dropped,
                "a covariate or in a group": k == self.target
                and k in {*self.covariates, *self.grouped},
                "tested": k != self.target and k in self.kept | self.grouped,
                "given a second role": k is not None and self.required.count(k) > 1,
            }
            if k is not None and (found := [what for what, holds in conflicts.items() if holds]):
                raise InputError(f"{names[k]!r} is {role}, so it cannot be {found[0]}.")
        if clash := sorted(dropped & {*self.covariates, *self.grouped}):
            raise InputError(
                f"{names[clash[0]]!r} is a covariate or in a group, so it cannot be dropped."
            )
