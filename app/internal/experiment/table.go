package experiment

import (
	"fmt"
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

func mean(tables []Table) Table {
	m := Table{Columns: slices.Clone(tables[0].Columns)}
	for r, row := range tables[0].Rows {
		values := make([]float64, len(row.Values))
		for _, t := range tables {
			for i, x := range t.Rows[r].Values {
				values[i] += x / float64(len(tables))
			}
		}
		m.Add(row.Label, values...)
	}
	return m
}
