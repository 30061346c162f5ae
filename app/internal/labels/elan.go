package labels

import (
	"cmp"
	"errors"
	"math"
	"regexp"
	"slices"
	"strings"
)

// elanTimes says where the rows of ELAN's delimited text have their times. ELAN writes the beginning in each format
// that was asked for, then the end likewise, and then perhaps the duration.
type elanTimes struct {
	begin, end int     // the columns of the first format
	perSecond  float64 // in the first format
}

var (
	// elanTitle is how the title of a column of times ends. What comes before is in the user's language.
	elanTitle  = regexp.MustCompile(`(?i) - (hh:mm:ss\.ms|ss\.msec|msec|PAL|PAL-50|PAL-50fps|NTSC|hh:mm:ss:ff.*)$`)
	elanFile   = regexp.MustCompile(`[^\t\n",;/\\#]+\.eaf\b`)
	frameCount = regexp.MustCompile(`^\d+(:\d\d){3}$`)
)

func isELANHeader(r row) bool { return slices.ContainsFunc(r.cells, elanTitle.MatchString) }

// checkOneELANFile refuses an export of several files, whose rows name annotation files and not recordings.
func checkOneELANFile(text string) error {
	if len(slices.Compact(elanFile.FindAllString(text, -1))) > 1 {
		return errors.New("this is an export of several ELAN files; export the one for this recording")
	}
	return nil
}

// readELANColumns reads the export with a column for each tier, whose titles are in the row at an index.
func (f *File) readELANColumns(t table, at int) ([]label, error) {
	header, rows := t.rows[at], slices.DeleteFunc(slices.Clone(t.rows[at:]), isELANHeader)
	times := elanTimesUnder(header)
	var tiers tierList
	for _, r := range rows {
		l, err := times.read(t, r)
		if err != nil {
			return nil, err
		}
		for i, title := range header.cells {
			l.text = oneLine(r.cell(i))
			if l.text != "" && !elanTitle.MatchString(title) && !elanFile.MatchString(l.text) {
				tiers.add(speakerOfTier(title), l)
			}
		}
	}
	return f.fromTiers(tiers.tiers), nil
}

// elanTimesUnder goes by English titles, since a spreadsheet may have moved the columns, or else by ELAN's order.
func elanTimesUnder(header row) elanTimes {
	titled := func(prefix, suffix string) int {
		return slices.IndexFunc(header.cells, func(title string) bool {
			return elanTitle.MatchString(title) && strings.HasPrefix(folded(title), prefix) && strings.HasSuffix(folded(title), suffix)
		})
	}
	begin := max(titled("begin time - ", ""), titled("", ""))
	what, format, _ := strings.Cut(folded(header.cell(begin)), " - ")
	times := elanTimes{begin: begin, end: titled("end time - ", " - "+format), perSecond: 1}
	if times.end < 0 {
		for times.end = begin; strings.HasPrefix(folded(header.cell(times.end)), what+" - "); {
			times.end++
		}
	}
	if format == "msec" {
		times.perSecond = 1000
	}
	return times
}

// totalNames are what spreadsheets call a row of sums, in lower case.
var totalNames = []string{"total", "totals", "grand total", "sum"}

// withoutTotal leaves out a last row that a spreadsheet has added to sum up the others. It would pass for one more
// of ELAN's tiers. A real tier of such a name is told by its other rows.
func (f *File) withoutTotal(rows []row) []row {
	isTotal := func(r row) bool { return slices.Contains(totalNames, strings.TrimSuffix(folded(r.cell(0)), ":")) }
	last := len(rows) - 1
	if last < 1 || slices.IndexFunc(rows, isTotal) != last {
		return rows
	}
	f.warn("line %d is left out as a row of sums; rename %q if it is a tier", rows[last].line, rows[last].cell(0))
	return rows[:last]
}

// findELANRows recognises the export with a row for each annotation and no titles: the tier, perhaps its
// participant, the times and the text.
func (f *File) findELANRows(t table) (times elanTimes, ok bool) {
	t.clock = true
	rows := slices.DeleteFunc(slices.Clone(t.rows), row.isHeading)
	if len(rows) == 0 || slices.ContainsFunc(rows, func(r row) bool { return r.cell(0) == `\` || t.isNumber(r.cell(0)) }) {
		return times, false
	}
	times = elanTimes{begin: 1, end: math.MaxInt, perSecond: 1}
	if hasParticipants(t, rows) {
		times.begin = 2
	}
	latest, whole := 0.0, true
	for _, r := range rows {
		times.end = min(times.end, times.begin+formatsAt(t, r, times.begin))
		begin, _ := t.number(r.cell(times.begin))
		end, _ := t.number(r.cell(times.end))
		latest, whole = max(latest, end), whole && begin == math.Round(begin) && end == math.Round(end)
	}
	if whole && f.isFarPastTheEnd(latest) {
		times.perSecond = 1000
	}
	return times, t.isNumber(rows[0].cell(times.begin)) || frameCount.MatchString(rows[0].cell(times.begin))
}

// hasParticipants reports whether the second column is not one of times. A participant may be a number, but is then
// the same all along a tier.
func hasParticipants(t table, rows []row) bool {
	seen := map[[2]string]bool{}
	for _, r := range rows {
		key := [2]string{r.cell(0), r.cell(1)}
		isTime := t.isNumber(r.cell(1)) || frameCount.MatchString(r.cell(1))
		if seen[key] || !isTime || strings.Contains(r.cell(2), ":") && !strings.Contains(r.cell(1), ":") {
			return true
		}
		seen[key] = true
	}
	return false
}

// formatsAt counts the cells from first on that give one and the same time.
func formatsAt(t table, r row, first int) int {
	time, _ := t.number(r.cell(first))
	same := func(cell string) bool {
		x, ok := t.number(cell)
		return ok && (math.Abs(x-time) < 1e-4 || math.Abs(x/1000-time) < 1e-4) || frameCount.MatchString(cell)
	}
	formats := 1
	for same(r.cell(first + formats)) {
		formats++
	}
	return formats
}

// readELANRows takes the tiers of one participant for one source.
func (f *File) readELANRows(t table, times elanTimes) ([]label, error) {
	t.clock = true
	var tiers tierList
	for _, r := range f.withoutHeadings(t.rows) {
		l, err := times.read(t, r)
		if err != nil {
			return nil, err
		}
		formats := times.end - times.begin
		name, textAt := speakerOfTier(r.cell(0)), times.end+formats
		if duration, _ := t.number(r.cell(textAt)); math.Abs(duration/times.perSecond-float64(l.mark.Time.To-l.mark.Time.From)) < 0.002 {
			textAt += formats
		}
		l.text = cmp.Or(oneLine(r.cell(textAt)), name)
		if times.begin == 2 && r.cell(1) != "" {
			name = oneLine(r.cell(1))
			l.text = name
		}
		tiers.add(name, l)
	}
	return f.fromTiers(tiers.tiers), nil
}

func (e elanTimes) read(t table, r row) (label, error) {
	const what = "a begin time and a later end time; in ELAN, export both as hh:mm:ss.ms"
	t.clock = true
	from, to, err := t.pair(r, e.begin, e.end, "a begin and an end time")
	if frameCount.MatchString(r.cell(e.begin)) || err == nil && to < from {
		err = lineError(r.line, what)
	}
	return label{line: r.line, mark: box(from/e.perSecond, to/e.perSecond)}, err
}

// speakerOfTier follows the custom of naming a speaker's tiers tx@Ann, ft@Ann and so on.
func speakerOfTier(name string) string {
	return oneLine(cmp.Or(name[strings.LastIndexByte(name, '@')+1:], name))
}

// tierList gathers tiers in the order in which they appear.
type tierList struct {
	tiers  []tier
	places map[string]int
}

func (list *tierList) add(name string, l label) {
	at, known := list.places[name]
	if !known {
		if list.places == nil {
			list.places = map[string]int{}
		}
		at, list.places[name] = len(list.tiers), len(list.tiers)
		list.tiers = append(list.tiers, tier{name: name})
	}
	list.tiers[at].labels = append(list.tiers[at].labels, l)
}
