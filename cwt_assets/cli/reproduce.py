"""`cwt reproduce`: the source documents' figures beside our recomputation."""

from cwt_assets.cli.output import Format, FormatOption, messages, print_rows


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
        }
        for paper in (mohr2013, supplement2014, hinrichsen2016, bernard1998, hankin2005)
        for figure in paper.figures()
    ]
    print_rows(rows, style)
    agreeing = sum(bool(row["agrees"]) for row in rows)
    messages.print(
        f"{agreeing} of {len(rows)} figures round to the printed value. The notes explain the rest."
    )
