"""The paper's Table 4: each model's plan on 1,000 unseen scenarios, with saa and sim added."""

import bacap_ray as bacap
import study


def trial(instance: str, quick: bool) -> list[study.Row]:
    """Return a row for each model, from a comparison on one instance."""
    comparison = bacap.compare(
        study.instance(instance), workers=0, **(study.QUICK if quick else {})
    )
    return [row | {"family": study.family(instance)} for row in comparison.table.to_pylist()]


def main() -> None:
    parser = study.parser(__doc__, "table4", study.PAPER_INSTANCES)
    study.add_jobs(parser)
    options = parser.parse_args()
    names = ["S1:1"] if options.quick else options.instances
    keys = [{"instance": name, "quick": options.quick} for name in names]
    rows = study.run(trial, keys, options.out, options.jobs)
    columns = {
        "Z": ("expected_cost", ".0f"), "VD, h": ("delay_h", ".0f"), "Wait, h": ("wait_h", ".1f"),
        "UB": ("berth_utilisation", ".1%"), "UQ": ("crane_utilisation", ".1%"),
        **{f"Saving on {model}": (f"saving_on_{model}", ".1%") for model in ("det", "tro", "kro")},
    }  # fmt: skip
    lines = [
        (
            *key,
            *(format(study.mean(own, column), style) for column, style in columns.values()),
            sum(row["backlog_grows"] for row in own),
        )
        for key, own in study.grouped(rows, "family", "model").items()
    ]
    study.publish(options.out, ["Family", "Model", *columns, "Growing backlogs"], lines)


if __name__ == "__main__":
    main()
