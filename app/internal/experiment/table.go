package experiment

import (
	"fmt"
	"maps"
	"slices"
	"strings"
	"text/tabwriter"
)

// Table is scores in dB.
type Table struct {
	Columns []string `json:"columns"`
	Rows    []Row    `json:"rows"`
}

// Row has one value for each column.
type Row struct {
	Label  string    `json:"label"`
	Values []float64 `json:"values"`
}

// Add appends a row.
func (t *Table) Add(label string, values ...float64) { t.Rows = append(t.Rows, Row{label, values}) }

// String lays the table out for a terminal.
func (t Table) String() string {
	var text strings.Builder
	w := tabwriter.NewWriter(&text, 0, 0, 2, ' ', tabwriter.AlignRight)
	fmt.Fprintf(w, "\t%s\t\n", strings.Join(t.Columns, "\t"))
	for _, row := range t.Rows {
		fmt.Fprintf(w, "%s\t", row.Label)
		for _, x := range row.Values {
			fmt.Fprintf(w, "%.1f\t", x)
		}
		fmt.Fprintln(w)
	}
	_ = w.Flush() // a strings.Builder cannot fail
	return text.String()
}

// worst begins the name of a column that takes the least of the clips' values, and not their mean.
const worst = "worst "

// meanByKind joins tables whose one row is labelled with a clip's kind. It gives a row for each kind,
// and one for all the clips.
func meanByKind(tables []Table) Table {
	kinds := map[string][]Table{}
	for _, t := range tables {
		kinds[t.Rows[0].Label] = append(kinds[t.Rows[0].Label], t)
	}
	joined := Table{Columns: tables[0].Columns}
	add := func(label string, clips []Table) {
		joined.Add(fmt.Sprintf("%s (%d)", label, len(clips)), mean(clips).Rows[0].Values...)
	}
	for _, kind := range slices.Sorted(maps.Keys(kinds)) {
		add(kind, kinds[kind])
	}
	add("all", tables)
	return joined
}

// mean averages tables of one shape, cell by cell.
func mean(tables []Table) Table {
	m := Table{Columns: slices.Clone(tables[0].Columns)}
	for r, row := range tables[0].Rows {
		values := make([]float64, len(row.Values))
		for _, t := range tables {
			for i, x := range t.Rows[r].Values {
				values[i] += x / float64(len(tables))
			}
		}
		for i, column := range m.Columns {
			if !strings.HasPrefix(column, worst) {
				continue
			}
			for _, t := range tables {
				values[i] = min(values[i], t.Rows[r].Values[i])
			}
		}
		m.Add(row.Label, values...)
	}
	return m
}
