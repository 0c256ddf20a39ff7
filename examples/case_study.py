"""The case study of Gámiz et al.: COVID-19 in France, with the paper's numbers beside ours.

python examples/case_study.py FOLDER [-o OUT]
"""

import argparse
import sys
from pathlib import Path

from france.analyses import OCTOBER_DAYS, from_authors_inputs, from_published_counts
from france.differences import DIFFERENCES
from france.figures import default_figures, paper_figures
from france.inputs import FILES, load
from france.page import page
from france.tables import beside_the_paper, care_home_sensitivity, markdown, october_totals

import epimonitor as em


def run(folder: Path, output: Path) -> None:
    published = load(folder)
    output.mkdir(parents=True, exist_ok=True)
    authors, default = from_authors_inputs(published), from_published_counts(published, "default")
    analyses = {
        "`paper`, authors' inputs": authors,
        "`paper`, published counts": from_published_counts(published, "paper", by_age=False),
        "`default`, published counts": default,
    }
    forecast = default.autumn.fit.forecast(OCTOBER_DAYS)
    tables = {
        "The paper's numbers and ours": beside_the_paper(analyses),
        "Forecasts from 30 September 2020": october_totals(authors.autumn, default.autumn, forecast),
        "C2 and the weekday weights of care homes": care_home_sensitivity(published),
    }
    for title, table in tables.items():
        print(f"### {title}\n\n{markdown(table)}\n")
    print("### Differences from the paper\n", *(f"- {difference}" for difference in DIFFERENCES), sep="\n")

    target = output / "case-study.html"
    figures = paper_figures(published, authors) | default_figures(default.autumn, forecast)
    target.write_text(page(tables, figures, DIFFERENCES), "utf-8")
    print(f"The figures are in {target}.", file=sys.stderr)


def main(arguments: list[str] | None = None) -> None:
    parser = argparse.ArgumentParser(description="Redraw the paper's case study and print its numbers beside ours.")
    parser.add_argument("folder", type=Path, help=f"the folder with {', '.join(FILES)}")
    parser.add_argument("-o", "--output", type=Path, default=Path("out"), help="the folder for the page (default: out)")
    options = parser.parse_args(arguments)
    try:
        run(options.folder, options.output)
    except (em.DataError, OSError) as error:
        parser.exit(2, f"{error}\n")


if __name__ == "__main__":
    main()
