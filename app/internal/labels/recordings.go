package labels

import (
	"fmt"
	"path"
	"path/filepath"
	"slices"
	"strings"
)

// ownRows returns the rows for the recording, of a table that may cover several. It leaves c with the
// columns that give their times. In a cumulative table, times run on from one file to the next.
func (f *File) ownRows(t table, c *columns, rows []row, cumulative bool) ([]row, error) {
	var files []string
	seen := map[string]bool{"": true}
	for _, r := range rows {
		if file := r.cell(c.file); !seen[file] {
			seen[file], files = true, append(files, file)
		}
	}
	own := likestFiles(f.rec.Path(), files)
	_, end, _ := columnsAt(c.start, c.end, c.duration, -1, -1, -1).times(t, rows[len(rows)-1])
	switch {
	case len(own) == 0 && len(files) <= 1:
		if len(files) == 1 {
			f.warn("the table is for the file %q, which is not this recording's name", files[0])
		}
		c.fileOffset = -1
		return rows, nil
	case len(own) == 0 && cumulative && end <= float64(lengthOf(f.rec)):
		f.warn("the table covers %d files, none with this recording's name, so the recording is taken for all of them joined", len(files))
		c.fileOffset = -1
		return rows, nil
	case len(own) == 0:
		return nil, fmt.Errorf("the table covers %d files, such as %q, and none has this recording's name; give it the name that it had", len(files), files[0])
	case len(own) > 1:
		return nil, fmt.Errorf("the table covers both %q and %q; keep the rows of this recording", own[0], own[1])
	case len(files) > 1 && cumulative && c.fileOffset < 0 && own[0] != files[0]:
		return nil, fmt.Errorf(`the table covers %d files, but does not say where each begins; add Raven's measurement "File Offset (s)"`, len(files))
	}
	return slices.DeleteFunc(rows, func(r row) bool { return r.cell(c.file) != own[0] }), nil
}

// likestFiles returns those of a table's paths, from any system, that have a recording's name and the most of its
// folders. The extension may differ, as it does after a conversion.
func likestFiles(recording string, files []string) (likest []string) {
	backwards := func(file string) []string {
		file = folded(strings.ReplaceAll(file, `\`, "/"))
		parts := append(strings.Split(strings.TrimSuffix(file, path.Ext(file)), "/"), path.Ext(file))
		slices.Reverse(parts)
		return parts
	}
	if whole, err := filepath.Abs(recording); err == nil && recording != "" {
		recording = whole
	}
	own, best := backwards(recording), 2
	for _, file := range files {
		parts, shared := backwards(file), 0
		for shared+1 < min(len(own), len(parts)) && own[shared+1] == parts[shared+1] {
			shared++
		}
		likeness := 2 * shared
		if parts[0] == own[0] {
			likeness++
		}
		if likeness > best {
			likest, best = nil, likeness
		}
		if likeness == best {
			likest = append(likest, file)
		}
	}
	return likest
}
