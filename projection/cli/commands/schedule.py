"""Commands for scheduled jobs."""

from typing import TYPE_CHECKING, Annotated

import typer

from projection.cli import options as o
from schemas.errors import InputError, RunError
from schemas.measures import AdjustmentSource, Method

if TYPE_CHECKING:
    from schemas.stored.schedules import Schedule, Slot

app = typer.Typer(help="Import, run and export on a timetable.", no_args_is_help=True)
Name = Annotated[str, typer.Argument(metavar="NAME", help="The schedule's name.")]


@app.command()
def add(
    context: typer.Context,
    name: Name,
    population: o.Population,
    cron: Annotated[str, typer.Option(metavar="FIELDS", help='Minute, hour, day, month and weekday: "30 2 1 * *".')],
    timezone: Annotated[str | None, typer.Option(metavar="ZONE", help="[default: the office's]")] = None,
    start: Annotated[str | None, typer.Option(metavar="TIME", help="When it takes effect [default: now].")] = None,
    assumptions: o.AssumptionsOption = None,
    horizon: o.Horizon = None,
    edition: o.EditionOption = None,
    method: o.MethodOption = Method.POOLED,
    adjustment: o.Adjustment = AdjustmentSource.NONE,
    spread: o.Spread = None,
    sex_ratio: o.SexRatio = None,
    long_run_tfr: o.LongRunTfr = None,
    trajectories: o.Trajectories = None,
    with_parts: o.WithParts = False,
    home: o.Home = None,
    user: o.User = None,
) -> None:
    """Add a schedule, and make its inbox."""
    from projection.cli.display import show
    from projection.service.jobs.inbox import Inbox
    from projection.service.jobs.schedules import add_schedule, overviews
    from schemas.settings import Settings
    from schemas.stored.schedules import Plan

    office = o.open_office(context, home, user)
    plan = Plan(
        name=name,
        population=population,
        cron=cron,
        timezone=timezone or office.settings.timezone,
        settings=Settings.of(
            edition=edition,
            method=method,
            adjustment=adjustment,
            horizon=horizon,
            spread=spread,
            sex_ratio=sex_ratio,
            long_run_tfr=long_run_tfr,
            trajectories=trajectories,
            with_parts=with_parts or None,
        ),
        assumptions_path=str(assumptions.absolute()) if assumptions else None,
    )
    added = add_schedule(office, plan, office.moment(start, "--start") if start is not None else None)
    show(f"The schedule {name} is next due at {overviews(office, name)[0].next_due:%F %H:%M %Z}.")
    show(f"Its inbox is {Inbox(office, plan).folder}, with a folder per measure.")
    if with_parts:
        show('The folders parts-... each need an options.toml that names the parts\' column, as in split = "region".')
    show(f"It keeps to edition {added.settings.edition} of the method until you edit that.")


@app.command()
def edit(
    context: typer.Context,
    name: Name,
    edition: Annotated[int | None, typer.Option(metavar="N", help="The edition of the method.")] = None,
    cron: Annotated[
        str | None, typer.Option(metavar="FIELDS", help="The new times. Past ones are not caught up.")
    ] = None,
    timezone: Annotated[str | None, typer.Option(metavar="ZONE")] = None,
    assumptions: o.AssumptionsOption = None,
    no_assumptions: Annotated[bool, typer.Option("--no-assumptions", help="Let the data lead from now on.")] = False,
    horizon: Annotated[int | None, typer.Option(metavar="YEAR", help="The last year.")] = None,
    with_parts: Annotated[
        bool | None, typer.Option("--with-parts/--without-parts", help="Whether to project the regions or groups too.")
    ] = None,
    home: o.Home = None,
    user: o.User = None,
) -> None:
    """Change a schedule's edition, time, assumptions, horizon or parts."""
    from projection.cli.display import show
    from projection.service.jobs.schedules import edit_schedule, overviews

    if assumptions and no_assumptions:
        raise InputError.at("--no-assumptions", "it contradicts --assumptions", "Give one of them")
    plan: dict[str, str | None] = {
        key: text for key, text in (("cron", cron), ("timezone", timezone)) if text is not None
    }
    if assumptions or no_assumptions:
        plan["assumptions_path"] = str(assumptions.absolute()) if assumptions else None
    settings: dict[str, object] = {
        key: value for key, value in (("edition", edition), ("horizon", horizon)) if value is not None
    }
    if with_parts is not None:
        settings["with_parts"] = with_parts or None
    if not plan and not settings:
        raise InputError.at(
            "schedule edit", "no change is given", "Add --edition, --cron or --assumptions, for instance"
        )
    office = o.open_office(context, home, user)
    changed = edit_schedule(office, name, plan, settings)
    for key, (old, new) in changed.items():
        change = f"is {new}, as before" if old == new else f"was {old or 'none'}, and is {new or 'none'}"
        show(f"The {key.replace('_', ' ')} {change}.")
    if not changed:
        show("Nothing changed: the schedule was like that already.")
    if due := overviews(office, name)[0].next_due:
        show(f"The schedule {name} is next due at {due:%F %H:%M %Z}.")


@app.command("list")
def list_(context: typer.Context, as_json: o.Json = False, home: o.Home = None) -> None:
    """List the schedules and their last outcomes."""
    from projection.cli.display import columns, show, show_json
    from projection.service.documents import schedule_json
    from projection.service.jobs.schedules import overviews

    found = overviews(o.open_office(context, home))
    if as_json:
        return show_json([schedule_json(overview) for overview in found])
    rows = [
        (
            *(getattr(overview.schedule, field) for field in ("name", "population", "cron", "timezone", "state")),
            overview.schedule.settings.edition,
            f"{overview.next_due:%F %H:%M}" if overview.next_due else "",
            "".join(f"{slot.state} for {slot.due_at:%F %H:%M}" for slot in overview.slots),
        )
        for overview in found
    ]
    return show(
        columns(("Schedule", "Population", "Cron", "Time zone", "State", "Edition", "Next (UTC)", "Last outcome"), rows)
    )


@app.command()
def history(context: typer.Context, name: Name, as_json: o.Json = False, home: o.Home = None) -> None:
    """Show a schedule's last 100 outcomes."""
    from projection.cli.display import columns, show, show_json
    from projection.service.jobs.schedules import overviews

    slots = overviews(o.open_office(context, home), name, 100)[0].slots
    if as_json:
        return show_json([slot.model_dump(mode="json") for slot in slots])
    rows = [(f"{s.due_at:%F %H:%M}", s.state, s.attempt, s.run_id or "", s.message) for s in slots]
    return show(columns(("Due (UTC)", "Outcome", "Attempts", "Run", "Message"), rows))


def _state_command(command: str, state: str, about: str) -> None:
    @app.command(command, help=about)
    def change(context: typer.Context, name: Name, home: o.Home = None, user: o.User = None) -> None:
        from projection.cli.display import show
        from projection.service.jobs.schedules import change_state
        from schemas.stored.schedules import ScheduleState

        change_state(o.open_office(context, home, user), name, ScheduleState(state))
        show(f"The schedule {name} is {state}.")


_state_command("pause", "paused", "Stop a schedule for now.")
_state_command("resume", "active", "Start a paused schedule, without catching up.")
_state_command("remove", "removed", "Stop a schedule for good. Its runs and its inbox stay.")


@app.command("run-due")
def run_due(context: typer.Context, as_json: o.Json = False, home: o.Home = None, user: o.User = None) -> None:
    """Run the jobs that are due, once."""
    from projection.service.jobs import scheduler

    office = o.open_office(context, home, user)
    _report(scheduler.run_due(office), office.log_head().hash, as_json)


@app.command("run-now")
def run_now(
    context: typer.Context, name: Name, as_json: o.Json = False, home: o.Home = None, user: o.User = None
) -> None:
    """Run a schedule's job out of turn."""
    from projection.service.jobs import scheduler

    office = o.open_office(context, home, user)
    _report([scheduler.run_now(office, name)], office.log_head().hash, as_json)


def _report(worked: list[tuple["Schedule", "Slot"]], head: str, as_json: bool) -> None:
    from projection.cli.display import show, show_json
    from schemas.stored.schedules import SlotState

    if as_json:
        show_json(
            [{"schedule": schedule.name, "head": head} | slot.model_dump(mode="json") for schedule, slot in worked]
        )
    else:
        lines = [
            f"{schedule.name}, due {slot.due_at:%F %H:%M %Z}: {slot.state}. {slot.message}" for schedule, slot in worked
        ]
        show("\n".join([*lines, f"The log's head is {head}."]) if lines else "Nothing is ready to run.")
    if failed := [schedule.name for schedule, slot in worked if slot.state in (SlotState.FAILED, SlotState.RETRYING)]:
        raise RunError(f"Not done: {', '.join(failed)}.")
