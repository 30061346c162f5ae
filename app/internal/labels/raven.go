package labels

import (
	"errors"
	"fmt"
	"slices"
	"strings"
)

// column returns where a header has the first of the names that it has, or -1.
func column(header row, names ...string) int {
	plain := strings.NewReplacer(" ", "", "_", "", ".", "", "(", "", ")", "", "\u00a0", "")
	for _, name := range names {
		if i := slices.IndexFunc(header.cells, func(cell string) bool { return strings.EqualFold(plain.Replace(cell), plain.Replace(name)) }); i >= 0 {
			return i
		}
	}
	return -1
}

func isRavenHeader(r row) bool {
	return len(r.cells) > 1 && !strings.ContainsAny(r.cells[0], `\0123456789`) && column(r, "Begin Time (s)", "Begin Time") >= 0
}

// ravenColumns says where a selection table has each thing, or -1.
type ravenColumns struct{ selection, view, channel, begin, end, low, high, text int }

func findColumns(t table, header row, rows []row) (ravenColumns, error) {
	c := ravenColumns{
		selection: column(header, "Selection"), view: column(header, "View"), channel: column(header, "Channel"),
		begin: column(header, "Begin Time (s)", "Begin Time"), end: column(header, "End Time (s)", "End Time"),
		low: column(header, "Low Freq (Hz)", "Low Freq"), high: column(header, "High Freq (Hz)", "High Freq"),
		text: column(header, "Source", "Annotation", "Label", "Common Name", "Species", "Class", "Tags", "Tag"),
	}
	if c.end < 0 || (c.low < 0) != (c.high < 0) {
		return c, fmt.Errorf(`line %d needs the column "End Time (s)", and both or neither of "Low Freq (Hz)" and "High Freq (Hz)"`, header.line)
	}
	// Raven puts the user's own columns last.
	for i := len(header.cells) - 1; c.text < 0 && i > max(c.view, c.end, c.high); i-- {
		title := strings.ToLower(header.cells[i])
		if _, numeric := t.number(rows[0].cell(i)); !numeric && !strings.HasPrefix(title, "begin ") && !strings.HasPrefix(title, "end ") {
			c.text = i
		}
	}
	return c, nil
}

// readRaven reads a selection table, which lists a selection once for each view and channel.
func readRaven(t table) ([]label, error) {
	at := slices.IndexFunc(t.rows, isRavenHeader)
	rows := slices.DeleteFunc(slices.Clone(t.rows[at+1:]), isRavenHeader)
	if len(rows) == 0 {
		return nil, errors.New("the table has no selections")
	}
	c, err := findColumns(t, t.rows[at], rows)
	if err != nil {
		return nil, err
	}
	type selection struct {
		number   string
		from, to float64
	}
	var labels []label
	seen, channels := map[selection]int{}, map[int]bool{}
	for _, r := range rows {
		l, err := c.read(t, r)
		if err != nil {
			return nil, err
		}
		channels[l.mark.Channel] = true
		key := selection{r.cell(c.selection), float64(l.mark.Time.From), float64(l.mark.Time.To)}
		i, again := seen[key]
		if !again || key.number == "" {
			seen[key], labels = len(labels), append(labels, l)
			continue
		}
		if labels[i].mark.Channel != l.mark.Channel {
			labels[i].mark.Channel = 0
		}
	}
	// A table that keeps to one channel does so because that one was on the screen.
	for i := 0; i < len(labels) && len(channels) == 1; i++ {
		labels[i].mark.Channel = 0
	}
	return labels, nil
}

func (c ravenColumns) read(t table, r row) (label, error) {
	from, to, err := t.pair(r, c.begin, c.end, "a begin and an end time in seconds")
	if err != nil {
		return label{}, err
	}
	l := label{r.line, oneLine(r.cell(c.text)), box(from, to)}
	if r.cell(c.low) != "" || r.cell(c.high) != "" {
		low, high, err := t.pair(r, c.low, c.high, "a low and a high frequency in hertz")
		if err != nil {
			return l, err
		}
		l.mark.Freq = band(low, high)
	}
	if cell := r.cell(c.channel); cell != "" {
		channel, ok := t.number(cell)
		l.mark.Channel = int(channel)
		if !ok || channel < 1 || float64(l.mark.Channel) != channel {
			return l, fmt.Errorf("line %d needs a channel, counted from 1, but has %.40q", r.line, cell)
		}
	}
	return l, nil
}
