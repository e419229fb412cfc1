"""`cwt reproduce`: the source documents' figures beside our recomputation."""

from cwt_assets.cli.output import Format, FormatOption, messages, print_rows

_KINDS = {
    "estimate": "estimates",
    "arithmetic": "plain sums and ratios",
    "solved input": "figures whose input was taken or solved from a printed answer",
}


def reproduce(style: FormatOption = Format.table) -> None:
    """Recompute the figures that the five source documents print."""
    from cwt_assets.papers import bernard1998, hankin2005, hinrichsen2016, mohr2013, supplement2014

    rows = [
        {
            "source": paper.SOURCE,
            "quantity": figure.quantity,
            "published": float(figure.published),
            "computed": float(figure.computed),
            "agrees": figure.agrees,
            "note": figure.note or None,
            "kind": figure.kind,
        }
        for paper in (mohr2013, supplement2014, hinrichsen2016, bernard1998, hankin2005)
        for figure in paper.figures()
    ]
    print_rows(rows, style)
    for kind, what in _KINDS.items():
        agrees = [bool(row["agrees"]) for row in rows if row["kind"] == kind]
        messages.print(f"{sum(agrees)} of {len(agrees)} {what} round to the printed value.")
    messages.print("Only the first count tests an estimator. Each figure that differs has a note.")
