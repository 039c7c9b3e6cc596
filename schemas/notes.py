"""What a reader of the figures should know. A note keeps its values, so that reports can translate it."""

import json

from schemas.messages import Message
from schemas.record import Record

NOTES = {
    "data-note": "{text}",
    "as-of": "The data are those that were known at {time}.",
    "rates-from-counts": "Rates are {measure} divided by women.",
    "graduated": "The {measure} of {times} came in age groups. Their single ages are graduated, not observed.",
    "period-from-cohorts": "The births are by cohort, so each year's rates are estimated from the two cohorts "
    "that share them.",
    "part-year": "The shares ever married at birthdays in {year} seem to cover part of a year, and were not fitted.",
    "default-variants": "No assumptions were given. Medium is led by the data; high and low move the CTFR of cohort "
    "{cohort} and later ones by {percent}%. They are scenarios, not intervals.",
    "no-marriage-data": "The factors γ, CEB*, κ and δ are empty, because no first-marriage data up to the base year "
    "show a cohort at the ages when most marry.",
    "late-marriage-data": "The factors are empty before cohort {cohort}: the marriage data begin too late.",
    "no-factor-assumptions": "CEB*, κ and δ are empty, because they need assumptions with a couples' curve and δ. "
    "First marriage is the same in all variants, and extrapolated after cohort {cohort}.",
    "bridged-marriage": "First marriage is fitted up to cohort {cohort}, and bridged from there to the assumptions. "
    "Before cohort {reference}, κ is what the identity leaves over.",
    "marriage-follows-births": "First marriage is fitted to the data for women born up to {cohort}. For later cohorts "
    "it moves with first births, and towards the assumed figures where a variant has them.",
    "no-couples-curve": "CEB*, κ and δ are empty. They need a table [couples] in the assumptions, with the number of "
    "children by the wife's age at first marriage.",
    "kappa-calculated": "Except where a variant assumes it for its reference cohort and later ones, marital fertility "
    "(κ) is not assumed. It is calculated from the other figures.",
    "delta-is-one": "No δ was given, so it is taken as 1, and κ includes the effect of divorce and bereavement.",
    "kappa-target": "An assumed κ multiplies CEB*, which is calculated from the fitted first-marriage schedules. "
    "Another estimator, adjustment or set of marriage data therefore gives the same assumptions another CTFR. To fix "
    "the CTFR, assume children_per_couple in place of kappa.",
    "calculated-births": "The numbers of births for {years} are calculated as rates times women, and were not "
    "counted. They can differ from the registered births.",
    "small-population": "The rates are as noisy as those of about {women} women per age. The projection starts from "
    "smoothed rates, and its intervals are wider.",
    "lean": "The data-led TFR leans towards a long-run level of {level}, with {strength} of the usual pull, and is "
    "{tfr} in {year}.",
    "no-lean": "The data-led TFR leans towards no long-run level, and is {tfr} in {year}. By default it leans towards "
    "1.60, but not from below where births are already late.",
    "lean-off": "The pull towards a long-run level was turned off. The data-led TFR is {tfr} in {year}.",
    "learned-from": "The data-led forecast uses coefficients that were estimated from {source}, up to {year}.",
    "learned-later": "Those coefficients knew the years up to {year}, which a forecast made in {base_year} could not.",
    "intervals": "The prediction intervals belong to the data-led TFR and CTFR, not to any assumed variant.",
    "intervals-extrapolated": "From {year} the intervals are extrapolated beyond what the backtest measured.",
    "pooled-instead": "The fit of {event} is pooled, because the data see each cohort too seldom to fit it alone.",
    "no-adjustment": "There is no adjustment ξ for {event}. Deriving one needs five completed cohorts, and Kaneko's "
    "tables need birth orders.",
    "women-stored": "The provisional TFR allows for the change in the stored numbers of women since {year}.",
    "women-aged": "The provisional TFR allows for the changing number of women by making the last stored ones a year "
    "older.",
    "women-implied": "No women are stored for {year}. The provisional TFR takes their number to go on changing as the"
    " births and the TFR of the last years imply.",
    "no-later-months": "The monthly births have no month after the base year {year}, so no year is provisional.",
    "months-are-hindsight": "The monthly births were not used, because they could not have been known in the base "
    "year {year}.",
    "stated-over-months": "The variant {variant} has an assumed TFR of {tfr} in {year}, in place of the provisional "
    "{estimated}.",
    "births-within-release": "The births so far point to a TFR of {tfr} in {year}. That is within the variants of the"
    " release {release}, which run from {lowest} to {highest}.",
    "births-near-release": "The births so far point to a TFR of {tfr} in {year}. That is outside the variants of the "
    "release {release}, which run from {lowest} to {highest}, but by less than its own margin of error.",
    "parts": "The population is divided into {count} parts. In every variant, projected year and age, their rates "
    "weighted by their women give the rate of the whole.",
    "parts-fade": "Each part keeps its own level and age pattern, less what chance can explain. Differences that have"
    " come and gone in the past fade within some years, and lasting ones halve in about 40 years.",
    "parts-held": "Each part's difference from the whole, in level and age pattern, is assumed to stay as it is.",
    "parts-converge": "The parts' differences from the whole are assumed to be gone by {year}.",
    "part-stated": "The TFR of {parts} is assumed for medium, and has the same ratio to the whole in the other "
    "variants. The other parts make up for it, by up to {percent}.",
    "shares-held": "No projected women are stored for all parts after {year}, so each part keeps its last known share"
    " of the women of each age.",
    "parts-left-out": "The assumptions leave out {parts}.",
    "part-is-whole": "{parts} has the same women as the whole, and so is not counted as a part.",
    "parts-nearly-add-up": "In the observed data of {years}, the parts miss the whole by up to {percent}.",
    "parts-unused": "The assumptions about parts were not used, because this run is of the whole alone.",
    "shares-projected": "After the base year, the parts are weighted by their projected women, as stored for {years}.",
    "provisional": "The figures for {years} are provisional. They combine the forecast with the births of each month "
    "up to {month}, and will change until the births by age are known.",
    "women-as-stored": "The women up to {year} are those that were stored, as far as they were born by {base_year}. "
    "Later cohorts are corrected by each variant's own births.",
    "women-projected": "The women after {year} are projected. Through deaths and migration, each cohort changes as "
    "women of its age did from {first} to {last}.",
    "girls-counted": "The projection of the women starts from the girls aged {age} to 14 in {year} too.",
    "daughters": "The girls who are not yet born follow from each variant's births. Up to age {age}, they die and "
    "migrate as those born in {cohorts} did.",
    "daughters-estimated": "The girls who are not yet born follow from each variant's births. Up to age {age}, they "
    "die and migrate as those born in {cohorts} did. The data are too short to show all the births of that time, so "
    "those were estimated from the earliest women and rates.",
    "migration-scaled": "In the variant {variant}, the women's net migration is {percent} of what it would otherwise"
    " be.",
    "migration-years": "In the variant {variant}, the women are projected from the observed ones, with the migration"
    " of {first} to {last}.",
    "women-are-hindsight": "The women who were counted after the base year {year} were not used for the births, "
    "because they could not have been known then.",
    "women-of-parts": "Each part's women are projected from its own, and then scaled so that the parts add up to the"
    " whole at every age.",
    "parts-sum": "The whole is the sum of its {count} parts, and no part makes up for another. The variants that are"
    " stated for the whole say how the parts move where they state nothing of their own.",
    "parts-own-migration": "These parts have assumptions of their own on migration, which go before the whole's: "
    "{parts}.",
    "exceptional-years": "The births of {years} are taken to be exceptional. They stay in the observed rates and in "
    "the cohorts' totals, but the projection does not learn from them.",
    "ordinary-start": "The projection starts from a TFR of {ordinary} for {year}, which the years before point to. The "
    "observed one was {observed}.",
    "base-year-surprises": "The TFR of {year} is {tfr}, where the years before pointed to {expected} ({percent}). The "
    "projection takes that change to last, as nine in ten such changes have. If that year or the one before was "
    "exceptional, name it in the assumptions, such as exceptional_years = [{year}].",
    "intervals-around-medium": "The prediction intervals lie around the medium variant. Their relative widths come "
    "from the errors of past forecasts, mostly in other countries, and do not measure how sure its assumptions are.",
    "tempo-is-rough": "The tempo-adjusted TFR is rough, because the births are not by birth order. A change in the "
    "mix of first and later births then counts as a change in their timing.",
    "parts-own": "These parts are projected from their own data and assumptions: {parts}.",
}
WARNINGS = {
    "unused-data": "Data version {version} ({measure}) was not used, in favour of another measure of the same event.",
    "no-decline-yet": "The TFR has hardly fallen in {years} years, but the data-led forecast lets it fall as in other "
    "countries, to {tfr} in {year}. If that does not fit this population, name another long-run TFR.",
    "import-warning": "When data version {version} ({measure}) was imported: {text}",
    "tfr-jumps": "The observed TFR jumps from {before} to {after} in {year} ({percent}). Check that both years are "
    "whole, and of one population.",
    "years-without-women": "The births of {times} were not used, because there are no numbers of women for them.",
    "impossible-shares": "The parity shares of cohorts {cohorts} fall outside 0 to 1, as they can when births by order "
    "are divided by all women, through migration or errors in the data. They cannot be published.",
    "exceptional-unobserved": "The exceptional years {years} were not observed, so naming them changes nothing. To "
    "assume a shock in a coming year, state its TFR.",
    "dented-rates": "In the variant {variant}, the rates of {year} have a dent at age {age}, with higher ones on both "
    "sides. Check the stated rates, or state the neighbouring ages too.",
    "trajectories-not-drawn": 'No trajectories were drawn, because the assumptions have uncertainty = "none". Choose '
    "medium or data-led to get them.",
    "shares-left-empty": "The shares that fall outside 0 to 1 are left empty.",
    "not-converged": "The {purpose} fit of {event} did not converge for cohorts {cohorts}.",
    "at-bound": "The {purpose} fit of {event} has a parameter at its bound for cohorts {cohorts}.",
    "jump": "In the variant {variant}, the rates at ages {ages} jump after {year}.",
    "held-beside-medium": "The TFR of {variant} would have crossed medium's in {years}. Births of the cohorts before "
    "the reference cohort were changed by up to {size} a year to prevent it.",
    "violent-path": "In the variant {variant}, only a violent path gives cohort {cohort} a CTFR of {ctfr}. The TFR "
    "changes by up to {step} a year, and leaves the range between its start and its end by {excursion}. The change in "
    "the CTFR differs by up to {cohort_step} between neighbouring cohorts.",
    "calmer-target": "The variant {variant} would be calm with a CTFR of {ctfr} for cohort {cohort}.",
    "calmer-cohort": "The variant {variant} would be calm with its CTFR of {ctfr} and the reference cohort {cohort}.",
    "nothing-calmer": "Neither a nearer CTFR nor a younger reference cohort calms the variant {variant}. Look at its "
    "mean ages and its waypoints.",
    "calmer-waypoints": "The variant {variant} would be calm without its waypoints of the TFR after {year}.",
    "calmer-ages": "The variant {variant} would be calm without its mean ages at birth. Bring them nearer to the "
    "data's.",
    "calmer-parent": "No change that was tried calms the variant {variant}. It departs from {parent}, so look at that "
    "variant's waypoints and mean ages as well as its own.",
    "rough-parent": "The variant {variant} departs from {parent}, and shares its rough path. Calm {parent} first.",
    "steep-first-births": "In the variant {variant}, the TFR of first births changes by {step} in {year}. The largest "
    "change observed in the last 30 years is {record}. A childless share nearer to the data's, or a younger reference "
    "cohort, would be calmer.",
    "more-mothers-than-wives": "In the variant {variant}, {never_married} of cohort {cohort} never marry, but only "
    "{childless} are childless. Among older women it is the other way round. The factors count the births of the "
    "never married in κ.",
    "unusual-kappa": "In the variant {variant}, κ is {kappa} for cohort {cohort}. Older cohorts had {lowest} to "
    "{highest}. Check that the share never married and the age at marriage go with its fertility.",
    "steep-path": "In the variant {variant}, the TFR changes by {step} in {year}. The largest change observed in the "
    "last 30 years is {record}. A later year for that waypoint, or a nearer value, would be calmer.",
    "past-waypoints": "The variant {variant} gives {key} for {years}. That is not after the base year, so the observed "
    "figures stand.",
    "ages-out-of-order": "In the variant {variant}, a later birth order has a lower mean age than the one before.",
    "no-women": "The first marriages of {times} were not used, because there are no numbers of women for them.",
    "variants-cross": "The TFR of {lower} is above that of {higher} in {years}, because their assumptions are not in "
    "that order, or differ in timing and hardly in level.",
    "medium-outside-interval": "The medium variant's TFR is outside the data's 80% interval in {years}.",
    "medium-cohort-outside-interval": "The medium variant's CTFR of {ctfr} for cohort {cohort} is outside the data's "
    "80% interval, {low} to {high}.",
    "level-swings": "Without the base year, the level C of {event} moves by up to {swing} for cohorts {cohorts}.",
    "level-unfittable": "Without the base year, {event} cannot be fitted at all, so its levels are unsteady.",
    "late-fertility": "In the variant {variant}, births per woman at 40 and over reach {peak}. The most observed in "
    "the last {years} years is {highest}.",
    "stale-marriage-data": "The marriage data end in {year}, so the factors of recent cohorts rest on assumptions "
    "alone.",
    "thin-marriage-data": "The marriage data miss the years before or well after the peak for cohorts {cohorts}, so "
    "their factors lean on neighbouring cohorts.",
    "women-constant": "The provisional TFR takes the number of women to be that of {year}, which makes it less sure. "
    "Import the women, or the monthly births of earlier years.",
    "months-missing": "The monthly births of {months} are missing, and were estimated from the other months.",
    "month-partly-reported": "The births of {month} are only {percent} of what the months before lead one to expect. "
    "That month seems to be partly reported, and was left out.",
    "base-year-lacks-months": "The monthly births were not used. The base year {year} has {count} usable months, and "
    "{fewest} are needed to set the later months against.",
    "months-too-late": "The monthly births after {year} were not used, because they are over two years after the base"
    " year {base_year}. Import the later years' births by age.",
    "months-implausible": "The monthly births were not used, because they differ by {percent} from those of {year}. "
    "Check that all months are of one population.",
    "months-differ": "The months of {year} add up to {monthly} births, but the data by age have {yearly}. Only the "
    "change in the months is used. Check that both are of one population.",
    "stated-against-months": "The variant {variant} has an assumed TFR of {tfr} in {year}, but the births so far "
    "point to {estimated}.",
    "births-outside-release": "The births so far point to a TFR of {tfr} in {year}. That is outside the variants of "
    "the release {release}, which run from {lowest} to {highest}.",
    "parts-gap": "The parts do not add up to the whole in the observed data of {years}. The gap is largest in {year},"
    " when together they have a TFR of {parts} against the whole's {whole} ({tfr}). Their projected rates are scaled "
    "to give the whole.",
    "parts-count-gap": "In {year}, the parts' births differ from the whole's by {births}, and their women by {women}."
    " Check that no part is missing or counted twice.",
    "parts-give-way": "To make up for the assumed TFR of {parts}, the other parts' TFRs move by up to {percent}. "
    "Check that it goes with the whole's.",
    "parts-import-warning": "The data of {count} parts were imported with warnings. One is for {part}: {text}",
    "parts-end-early": "The data of {parts} end in {year}. So that the parts add up, the figures of all of them from "
    "then to the base year {base_year} are estimated from the whole's.",
    "month-outlandish": "The births of {month} are {percent} of what the other months suggest, and were left out. "
    "Check that figure.",
    "same-women": "The numbers of births from {year} on are not reliable. Edition {edition} of the method gives "
    "every variant the same stored women, although the mothers of those years are the variant's own daughters. Births"
    " are too high where a variant's fertility is below that of the women's projection, and too low where it is "
    "above. Edition 3 corrects that.",
    "women-end-early": "The stored women end in {year}, so those of the base year {base_year} are estimated, and the"
    " numbers of births are less sure.",
    "women-from-few-years": "The women after {year} are projected from their change between {first} and {last} "
    "alone, which may not be typical.",
    "women-counted-once": "The women are known for {year} alone, so they are projected with no migration after the "
    "youngest age, and with few deaths.",
    "women-may-be-hindsight": "The stored women of {years} were used as part of a projection. If they were counted, "
    "they could not have been known in the base year.",
    "births-do-not-follow": "In {year}, {counted} births were counted, but the rates times the women give "
    "{calculated}. The projected births follow the second figure. Check that the rates, the births and the women are "
    "of one population.",
    "deaths-taken-for-migration": "On balance, {percent} of a cohort is lost by its early thirties. Counts of women "
    "cannot tell deaths from emigration, so scaling the migration scales any deaths beyond those of a low mortality "
    "too.",
    "migration-unused": "The assumptions on migration were not used, because no women are stored.",
    "women-far-apart": "No women are stored between {first} and {last}. So long a gap says little of the migration at "
    "each age, and the numbers of births are less sure.",
    "women-jump": "The stored women's cohorts change by {percent} in {year} alone, and the births with them. Check "
    "that the years before and after are of one population and one definition.",
    "deaths-hardly-fall": "About {percent} of a cohort is lost by its early thirties, and the projection of the women "
    "lets that fall only slowly. Where mortality is falling, the later births are too low. A stored projection of women"
    " would allow for it.",
    "women-of-whole-unused": "The whole's stored women up to {year} were not used after the base year, because the "
    "whole is the sum of its parts. Store a projection for each part instead.",
    "sum-over-months": "In the variant {variant}, the parts add up to a TFR of {tfr} in {year}. The whole's monthly "
    "births point to {estimated}.",
    "sum-misses-stated": "In the variant {variant}, the parts add up to a TFR of {tfr} in {year}. What is stated for"
    " the whole would give {stated}.",
    "parts-gap-in-sum": "The parts do not add up to the whole in the observed data of {years}. The gap is largest in"
    " {year}, when together they have a TFR of {parts} against the whole's {whole} ({tfr}). The projected whole is "
    "their sum, so it may jump after the base year.",
}
ALSO = {"also": "The same holds for {names}.", "also_like": "Much the same holds for {names}."}
# These say how the method works, whatever the data and the assumptions. Only the workbooks and the console have them.
OF_THE_METHOD = frozenset(
    (
        *("rates-from-counts", "marriage-follows-births", "kappa-calculated", "kappa-target", "learned-from"),
        *("intervals", "intervals-around-medium", "intervals-extrapolated", "tempo-is-rough", "at-bound"),
        *("daughters", "women-of-parts", "parts", "parts-fade"),
    )
)
# These speak of the data-led forecast's path, which an office may keep to itself.
OF_THE_FORECAST = frozenset(
    (
        *("lean", "no-lean", "lean-off", "no-decline-yet", "base-year-surprises", "intervals"),
        *("medium-outside-interval", "medium-cohort-outside-interval", "learned-from", "learned-later"),
    )
)


class Note(Record):
    """Programs match on `code`. `text` is in English."""

    code: str
    text: str
    warning: bool
    values: dict[str, str]

    @property
    def quoted(self) -> Message | None:
        """The warning of an import that it repeats."""
        return Message.from_data(json.loads(self.values["warning"])) if "warning" in self.values else None

    @property
    def also(self) -> list[str]:
        """The further variants, events or years that it holds for."""
        names: list[str] = json.loads(self.values.get("also") or self.values.get("also_like") or "[]")
        return names

    def also_of(self, names: list[str], *, is_same: bool) -> "Note":
        """This note in place of several. Unless it `is_same` for all, its figures are those of the first alone."""
        key = "also" if is_same else "also_like"
        text = f"{self.text} {ALSO[key].format(names=', '.join(names))}"
        return self.model_copy(update={"text": text, "values": self.values | {key: json.dumps(names)}})

    def as_remark(self) -> "Note":
        """The same words, where they call for no action."""
        return self.model_copy(update={"warning": False})

    def of_part(self, part: str) -> "Note":
        return self.model_copy(update={"text": f"For {part}: {self.text}", "values": self.values | {"of_part": part}})


def note(code: str, **values: object) -> Note:
    text = (NOTES | WARNINGS)[code].format(**values)
    return Note(code=code, text=text, warning=code in WARNINGS, values={k: str(v) for k, v in values.items()})
