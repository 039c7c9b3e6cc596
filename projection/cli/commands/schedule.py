"""Commands for scheduled jobs."""

from typing import TYPE_CHECKING, Annotated

import typer

from projection.cli import options as o
from projection.cli.settings import takes_settings
from schemas.errors import RunError, refusal
from schemas.messages import Message, option
from schemas.setting_fields import SCHEDULED

if TYPE_CHECKING:
    from schemas.stored.schedules import Schedule, Slot

app = typer.Typer(help="Import, run and export on a timetable.", no_args_is_help=True)
Name = Annotated[str, typer.Argument(metavar="NAME", help="The schedule's name.")]


@app.command()
@takes_settings(SCHEDULED.values())
def add(
    context: typer.Context,
    name: Name,
    *,
    population: o.Population,
    cron: Annotated[str, typer.Option(metavar="FIELDS", help='Minute, hour, day, month and weekday: "30 2 1 * *".')],
    timezone: Annotated[str | None, typer.Option(metavar="ZONE", help="[default: the office's]")] = None,
    start: Annotated[str | None, typer.Option(metavar="TIME", help="When it takes effect [default: now].")] = None,
    assumptions: o.AssumptionsOption = None,
    settings: dict[str, object],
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
        settings=Settings.of(**settings),
        assumptions_path=str(assumptions.absolute()) if assumptions else None,
    )
    added = add_schedule(office, plan, office.moment(start, option("start")) if start is not None else None)
    show(Message("schedule-next-due", name=name, time=f"{overviews(office, name)[0].next_due:%F %H:%M %Z}"))
    show(Message("schedule-inbox-is", folder=str(Inbox(office, plan).folder)))
    if plan.settings.with_parts:
        show(Message("schedule-parts-need-options"))
    show(Message("schedule-keeps-edition", edition=added.settings.edition))


@app.command()
@takes_settings(SCHEDULED.values(), as_changes=True)
def edit(
    context: typer.Context,
    name: Name,
    *,
    cron: Annotated[
        str | None, typer.Option(metavar="FIELDS", help="The new times. Past ones are not caught up.")
    ] = None,
    timezone: Annotated[str | None, typer.Option(metavar="ZONE")] = None,
    assumptions: o.AssumptionsOption = None,
    no_assumptions: Annotated[bool, typer.Option("--no-assumptions", help="Let the data lead from now on.")] = False,
    settings: dict[str, object],
    reset: Annotated[
        list[str] | None,
        typer.Option(metavar="SETTING", help="Set one back to its default, such as long-run-tfr. Can be repeated."),
    ] = None,
    home: o.Home = None,
    user: o.User = None,
) -> None:
    """Change a schedule's time, assumptions or settings. What is not named stays as it is."""
    from projection.cli.display import show
    from projection.service.jobs.schedules import edit_schedule, overviews

    if assumptions and no_assumptions:
        raise refusal(option("no-assumptions"), "schedule-options-contradict", other=option("assumptions"))
    plan: dict[str, str | None] = {
        key: text for key, text in (("cron", cron), ("timezone", timezone)) if text is not None
    }
    if assumptions or no_assumptions:
        plan["assumptions_path"] = str(assumptions.absolute()) if assumptions else None
    changes = settings | dict.fromkeys(_to_reset(flag, settings) for flag in reset or ())
    if not plan and not changes:
        raise refusal("schedule edit", "schedule-no-change-given")
    office = o.open_office(context, home, user)
    changed = edit_schedule(office, name, plan, changes)
    for key, (old, new) in changed.items():
        before, after = (Message("schedule-value-unset") if value is None else value for value in (old, new))
        code = "schedule-value-kept" if old == new else "schedule-value-changed"
        show(Message(code, name=key.replace("_", " "), old=before, new=after))
    if not changed:
        show(Message("schedule-was-like-that"))
    if due := overviews(office, name)[0].next_due:
        show(Message("schedule-next-due", name=name, time=f"{due:%F %H:%M %Z}"))


def _to_reset(flag: str, given: dict[str, object]) -> str:
    """The name of the setting that this flag stands for."""
    name = flag.lstrip("-").replace("-", "_")
    if name not in SCHEDULED:
        raise refusal(option("reset", flag), "setting-unknown", settings=[one.flag for one in SCHEDULED.values()])
    if name in given:
        raise refusal(option("reset", flag), "schedule-options-contradict", other=option(SCHEDULED[name].flag))
    return name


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


def _state_command(command: str, state: str, code: str, about: str) -> None:
    @app.command(command, help=about)
    def change(context: typer.Context, name: Name, home: o.Home = None, user: o.User = None) -> None:
        from projection.cli.display import show
        from projection.service.jobs.schedules import change_state
        from schemas.stored.schedules import ScheduleState

        change_state(o.open_office(context, home, user), name, ScheduleState(state))
        show(Message(code, name=name))


_state_command("pause", "paused", "schedule-now-paused", "Stop a schedule for now.")
_state_command("resume", "active", "schedule-now-active", "Start a paused schedule, without catching up.")
_state_command("remove", "removed", "schedule-now-removed", "Stop a schedule for good. Its runs and its inbox stay.")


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
    elif worked:
        for schedule, slot in worked:
            due = f"{slot.due_at:%F %H:%M %Z}"
            show(Message("schedule-job-outcome", name=schedule.name, due=due, state=slot.state, message=slot.message))
        show(Message("schedule-log-head", head=head))
    else:
        show(Message("schedule-nothing-ready"))
    if failed := [schedule.name for schedule, slot in worked if slot.state in (SlotState.FAILED, SlotState.RETRYING)]:
        raise RunError(Message("schedule-jobs-not-done", names=failed))
