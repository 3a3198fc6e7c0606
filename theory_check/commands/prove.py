"""The `prove` command, which finds the proofs' certificates again."""

from pathlib import Path

import click

from theory_check.commands import options


@click.command()
@click.option(
    "--out", type=options.PATH, help="Write the certificates that were found to this file."
)
def prove(out: Path | None) -> None:
    """Find the certificate of every lemma again with cvxpy, and verify each one exactly.

    A certificate is an identity that writes the slack of an inequality as a sum of terms that
    cannot be negative. `certify` verifies the stored ones. The exit status is 1 if any lemma is
    left without one.
    """
    from theory_check.common.storage import document, write_files
    from theory_check.engine.proofs import checker, finder
    from theory_check.engine.proofs.algebra import Rejected
    from theory_check.paper.proofs.lemmas import LEMMAS

    found = {}
    for lemma in LEMMAS:
        try:
            if (certificate := finder.find(lemma)) is None:
                raise Rejected("no certificate was found")
            checker.verify_lemma(lemma, certificate)
        except Rejected as flaw:
            click.echo(f"{lemma.name:30}FAILED: {flaw}")
        else:
            found[lemma.name] = certificate
            click.echo(f"{lemma.name:30}found and verified, with {len(certificate['terms'])} terms")
    if len(found) < len(LEMMAS):
        raise SystemExit(1)
    if out:
        write_files({out: document("certificates", {"lemmas": found})})
