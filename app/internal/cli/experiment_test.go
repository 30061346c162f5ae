package cli

import (
	"encoding/json"
	"fmt"
	"strings"
	"testing"

	"stemsketch/app/internal/experiment"
)

func TestExperimentPrintsOneTableAsTextOrJSON(t *testing.T) {
	t.Chdir(t.TempDir())
	succeed(t, "demo --example notes --out .")
	var result experiment.Result
	if err := json.Unmarshal([]byte(succeed(t, "experiment notes truth --json").stdout), &result); err != nil {
		t.Fatal(err)
	}
	if text := succeed(t, "experiment notes truth --each").stdout; len(result.Mean.Rows) != 3 || strings.Count(text, result.Mean.String()) != 2 {
		t.Errorf("the text is\n%sand the JSON %+v", text, result)
	}
}

func TestExperimentNamesWhatIsWrong(t *testing.T) {
	enterTwoTones(t, 1)
	for line, want := range map[string]string{
		"experiment tables truth":                          `2 there is no experiment "tables"`,
		"experiment notes truth --seconds 0":               "2 the seconds to use must be",
		"experiment notes truth --only low,low":            "2 name at least 2 sources",
		"experiment notes truth --only low,mid":            `1 warning: truth is left out: it has no source "mid"`,
		"experiment notes truth --boxes 2":                 "2 the experiment notes does not take --boxes (for boxes, corrections, brush, refine)",
		"experiment boxes truth --boxes 0":                 "2 --boxes must be at least 1",
		"experiment corrections truth --rounds -1":         "2 the numbers of boxes and of rounds must be",
		"experiment boxes truth --method best":             `2 there is no method "best"`,
		"experiment boxes truth --set wiener=best":         `2 wiener is "best"`,
		"experiment boxes truth --lead mid":                "1 warning: truth is left out: it has none of the leads",
		"experiment boxes truth --lead low --every-source": "2 separate either",
		"experiment notes nowhere":                         "1 cannot list the folder nowhere",
	} {
		got := invoke(t.Context(), nil, line)
		if !strings.HasPrefix(fmt.Sprint(got.code, strings.TrimPrefix(got.stderr, "stemsketch:")), want) {
			t.Errorf("%s: %+v", line, got)
		}
	}
}
