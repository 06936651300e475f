"""From assessment folders to results, a PDF of each, and one site."""

import shutil
from collections.abc import Iterable
from pathlib import Path

from lib.inputs.assessment import Assessment, load
from lib.inputs.errors import InputError, suggest
from lib.inputs.hashes import fingerprint, hash_files
from lib.inputs.locations import BOOK, bundled_assessments
from lib.publish import execute, pdf, provenance, site
from lib.publish.checks import check
from lib.publish.cluster import DaskCluster
from lib.publish.output import SITE_STAMP, Output, open_output
from lib.publish.stored import StoredResults, web_name
from lib.report import contents


def build(
    folders: Iterable[str | Path] = (),
    out: str | Path = "_build",
    *,
    final_year: int | None = None,
    only: Iterable[str] = (),
    overrides: Iterable[str] = (),
    with_pdf: bool = True,
    jobs: int | None = None,
    scheduler: str | None = None,
    progress: execute.Progress = lambda _: None,
) -> dict[str, StoredResults]:
    """Build these folders, or else every bundled assessment. Other assessments already in `out` stay there."""
    overrides, only = tuple(overrides), [chapter.replace("-", "_") for chapter in only]
    folders = [folders] if isinstance(folders, str | Path) else list(folders)
    folders = folders or [BOOK / "data" / name for name in bundled_assessments()]
    assessments = [load(folder, final_year, overrides) for folder in folders]
    available = sorted({chapter for assessment in assessments for chapter in assessment.chapters})
    for chapter in only:
        if chapter not in available:
            raise InputError(f"--only {chapter}: no assessment here has this chapter. {suggest(chapter, available)}")
    assessments = [assessment for assessment in assessments if not only or assessment.chapters.intersection(only)]
    plans = [execute.plan(own, contents.chapters_of(own), Output(Path(out)).cache) for own in assessments]
    problems: list[str] = []
    for assessment, plan in zip(assessments, plans, strict=True):
        try:
            # Inputs whose every chapter is up to date passed when those ran.
            for note in () if all(run.path.exists() for run in plan) else check(assessment):
                progress(f"{assessment.name}: note: {note}")
        except InputError as error:
            problems += error.problems
    if problems:
        raise InputError(*problems)

    if scheduler:
        DaskCluster(scheduler).check()
    names = [assessment.name for assessment in assessments]
    with open_output(Path(out)) as output:
        output.refuse_foreign_files(names)
        _carry_over(output, names)
        wanted = [
            run
            for plan in plans
            for run in plan
            if not only
            or run.chapter in contents.with_needs(run.assessment.chapters.intersection(only), run.assessment)
        ]
        execute.run_all(wanted, output.scratch, jobs, scheduler, progress)
        for assessment, plan in zip(assessments, plans, strict=True):
            _stage_pdf(
                store_results(assessment, plan, output.staging / "results" / assessment.name),
                output,
                with_pdf,
                progress,
            )
        _stage_site(output, progress)
        output.publish()
    return {name: StoredResults(Path(out) / "results" / name) for name in names}


def _carry_over(output: Output, names: list[str]) -> None:
    """Start the new output from the last, less the assessments that are being built."""
    for kind in ("results", "pdf"):
        if (output.folder / kind).is_dir():
            shutil.copytree(output.folder / kind, output.staging / kind, symlinks=True)
    for name in names:
        shutil.rmtree(output.staging / "results" / name, ignore_errors=True)
        (output.staging / "pdf" / f"{name}.pdf").unlink(missing_ok=True)
    everything = [*(part.name for part in _staged_parts(output)), *names]
    for i, name in enumerate(everything):
        if twins := [other for other in everything[:i] if web_name(other) == web_name(name)]:
            raise InputError(f"{name}: another assessment here or in {output.folder} is named {twins[0]}. Rename one.")


def _staged_parts(output: Output) -> list[StoredResults]:
    """The user's own assessments by name, then the bundled ones in their order."""
    rank = {name: i for i, name in enumerate(bundled_assessments())}
    folders = [manifest.parent for manifest in output.staging.glob("results/*/manifest.json")]
    return [StoredResults(folder) for folder in sorted(folders, key=lambda f: (rank.get(f.name, -1), f.name))]


def store_results(assessment: Assessment, plan: list[execute.Run], folder: Path) -> StoredResults:
    """Every chapter that is up to date, which after --only may be more than was asked for."""
    order = contents.chapters_of(assessment)
    ready = sorted((run for run in plan if run.path.exists()), key=lambda run: order.index(run.chapter))
    manifest = provenance.manifest(assessment, {run.chapter: run.fingerprint for run in ready}, len(ready) == len(plan))
    manifest["back_matter"] = hash_files(BOOK.glob("chapters/*.yml"), BOOK)
    return StoredResults.write(folder, manifest, [run.path for run in ready])


def _stage_pdf(part: StoredResults, output: Output, with_pdf: bool, progress: execute.Progress) -> None:
    """An earlier PDF is kept only if it shows these same results."""
    earlier_pdf, staged_pdf = (folder / "pdf" / f"{part.name}.pdf" for folder in (output.folder, output.staging))
    earlier = output.folder / "results" / part.name / "manifest.json"
    if earlier_pdf.exists() and earlier.exists() and earlier.read_bytes() == (part.folder / earlier.name).read_bytes():
        shutil.copyfile(earlier_pdf, staged_pdf)
    elif with_pdf:
        progress(f"{part.name}: typesetting the PDF")
        pdf.build_pdf(part, output.scratch / "typst" / part.name, staged_pdf)


def _stage_site(output: Output, progress: execute.Progress) -> None:
    parts, pdfs = _staged_parts(output), output.staging / "pdf"
    stamp = fingerprint(
        hash_files([*output.staging.glob("results/*/manifest.json"), *pdfs.glob("*.pdf")], output.staging),
        hash_files(site.site_sources(), BOOK),
    )
    earlier, staged = output.folder / "html", output.staging / "html"
    if (
        (earlier / "index.html").exists()
        and (earlier / SITE_STAMP).exists()
        and (earlier / SITE_STAMP).read_text() == stamp
    ):
        shutil.copytree(earlier, staged)
        return
    progress("Building the site")
    site.build_site(parts, pdfs, output.scratch, staged)
    (staged / SITE_STAMP).write_text(stamp)
