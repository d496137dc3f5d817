"""The electrical limits, as they narrow a problem's choices."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from optimizer.electrical.conditions import conditions_of
from optimizer.electrical.rules import Rule, least_in_zone, misfits, most_pickup_a, rules_in_series
from optimizer.electrical.settings import Needs, Settings, adjustable_heads, least_settings, present_settings
from optimizer.network.kinds import INTERRUPTS, RECLOSES
from optimizer.network.layout import present_layout
from optimizer.network.records import Device
from optimizer.network.study import Study
from optimizer.network.tree import Bools, Floats, Ints
from optimizer.placement.instance.catalog import PRESENT, Catalog
from optimizer.placement.instance.feeder import Feeder
from optimizer.placement.instance.path_rules import PathRule


class ElectricalLimits:
    """Each table is [node of the study, type], with the site as it is in the last column."""

    def __init__(self, study: Study, catalog: Catalog, keeps_choices: bool = False) -> None:
        self.study, self.present, self.keeps_choices = study, present_layout(study), keeps_choices
        self.conditions = conditions = conditions_of(study)
        today, size = present_settings(study), self.present.tree.size
        carried_a = conditions.carried_a(
            (*study.ties, *(study.candidate_ties if catalog.is_tie.any() else ()))
        )
        needs = Needs.of(conditions, carried_a, today)

        by_device = {device: least_settings(device, needs) for device in catalog.types if device.kind}
        self.settings = [*(by_device.get(device, Settings.none(size)) for device in catalog.types), today]
        self.kind: Ints = np.column_stack([np.tile(catalog.kind[:PRESENT], (size, 1)), self.present.kind])
        self.suits = np.ones(self.kind.shape, dtype=bool)
        for column, device in enumerate(catalog.types):
            if device.kind:
                unsuited = (
                    needs.unmet_by(by_device[device]),
                    *misfits(conditions, device, carried_a).values(),
                )
                self.suits[:, column] = ~np.any(unsuited, axis=0)
        self.blows_at_once = np.column_stack([setting.blows_at_once(conditions) for setting in self.settings])
        self.pickup_a = np.column_stack([setting.pickup_a * conditions.to_head for setting in self.settings])
        self.most_pickup_a = most_pickup_a(conditions)
        self.in_series = dict(self.rules_in_series())

    def rules_in_series(self) -> Iterator[tuple[str, Rule]]:
        """A breach between present devices may stay, but not grow."""
        tree, pairs = self.present.tree, zip(self.kind.T, self.settings, strict=True)
        by_type = [rules_in_series(self.conditions, kind, settings) for kind, settings in pairs]
        for name, today in by_type[PRESENT].items():
            rule = Rule(*map(np.column_stack, zip(*(rules[name] for rules in by_type), strict=True)))
            is_as_today = np.arange(len(by_type)) == len(by_type) - 1
            if name == "spacing":  # a recloser in place of another is no nearer
                is_as_today = RECLOSES[self.present.kind, None]
            is_broken_today = (above := today.level_above(tree)[:, None]) > rule.tolerates
            rule = rule._replace(tolerates=np.where(is_as_today & is_broken_today, above, rule.tolerates))
            if name == "grading":  # such a relay may rise as far as it still sees its zone
                highest_a = least_in_zone(tree, self.present.interrupts, self.most_pickup_a)
                heads = adjustable_heads(self.study)
                rule.level[heads, PRESENT] = np.minimum(rule.level[heads, PRESENT], -highest_a[heads])
            yield name, rule

    def narrowed(self, feeder: Feeder, zone: Ints) -> Feeder:
        """`zone` has the feeder's site for each of its nodes in the study."""
        nodes, tie_rows = feeder.study_node, ((0, len(feeder.tie_sites)), (0, 0))
        in_study = slice(nodes[0], nodes[0] + len(zone))
        is_present = np.arange(self.kind.shape[1]) == self.kind.shape[1] - 1

        def ranked(name: str, rule: Rule, is_barred: Bools) -> PathRule:
            level, tolerates = (np.pad(table, tie_rows, constant_values=math.nan) for table in rule[1:])
            return PathRule.ranked(
                name, np.pad(rule.governs, tie_rows), level, tolerates, np.pad(is_barred, tie_rows)
            )

        def reach(name: str, is_held: Bools, most_a: Floats) -> PathRule:
            """The interrupters of some types must see the sections between a site and the next ones."""
            least_a = np.full((len(nodes), 1), math.inf)
            np.fmin.at(least_a[:, 0], zone, most_a[in_study])
            interrupts, pickup_a = (
                INTERRUPTS[self.kind[nodes]],
                np.where(is_held, self.pickup_a[nodes], math.nan),
            )
            return ranked(
                name, Rule(interrupts, pickup_a, np.where(interrupts, math.nan, least_a)), pickup_a > least_a
            )

        as_today_a = np.maximum(self.most_pickup_a, self.pickup_a[self.present.interrupter, PRESENT])
        new_reach, nowhere = reach("reach", ~is_present, self.most_pickup_a), np.zeros_like(self.suits[nodes])
        feeder = feeder.restricted((new_reach.tolerates[feeder.site, feeder.type] >= 0) | self.keeps_choices)
        rules = [new_reach, reach("present reach", is_present, as_today_a)]
        for name, rule in self.in_series.items():
            rules.append(
                ranked(name, Rule(rule.governs[nodes], rule.level[nodes], rule.tolerates[nodes]), nowhere)
            )
        mandatory = reach("mandatory reach", is_present, self.most_pickup_a)
        has_mandatory = (
            self.study.limits.mend_reach and mandatory.can_bind(feeder.tree, *feeder.options).any()
        )
        return replace(
            feeder,
            savable=feeder.savable & ~np.pad(self.blows_at_once[nodes], tie_rows),
            path_rules=tuple(rule for rule in rules if rule.can_bind(feeder.tree, *feeder.options).any()),
            mandatory=mandatory if has_mandatory else None,
        )

    def with_setting(self, device: Device, bought: int) -> Device:
        """A device that a plan puts on a site, with the setting that it needs there."""
        node, settings = self.study.topology.site_node(device.section, device.end), self.settings[bought]
        is_relay = not settings.is_fuse[node] and not math.isnan(settings.rating_a[node])
        return replace(
            device, pickup_a=float(settings.rating_a[node]) if is_relay else None, link=settings.link(node)
        )
