package scenes

import (
	"bytes"
	"context"
	"fmt"
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"stemsketch/audio"
	"stemsketch/internal/dsp/resample"
)

// Where Debian's packages keep their sounds. docs/model.md lists the packages and their licences.
var (
	soundFonts = []string{"/usr/share/sounds/sf2/FluidR3_GM.sf2", "/usr/share/sounds/sf3/MuseScore_General_Lite.sf3", "/usr/share/sounds/sf2/TimGM6mb.sf2"}
	drumFonts  = []string{"/usr/share/sounds/sf2/Black_Pearl_4_LV2.sf2", "/usr/share/sounds/sf2/Red_Zeppelin_4_LV2.sf2"}
	// Each folder that matches is one talker, or one scene of a few.
	speechFolders = []string{
		"/usr/share/asterisk/sounds/*", "/usr/share/klettres/*", "/usr/share/ktuberling/sounds/*",
		"/usr/share/games/fillets-ng/sound/[a-e]*/cs", "/usr/share/games/fillets-ng/sound/[k-p]*/nl",
	}
	musicFiles = []string{
		"/usr/share/hyperrogue/music/hr3-*.ogg", "/usr/share/games/xmoto/Textures/Musics/*.ogg", "/usr/share/games/etr/music/*.ogg",
		"/usr/share/games/lincity-ng/music/default/*.ogg", "/usr/share/scummvm/drascula/en/*.ogg", "/usr/share/asterisk/moh/*.g722",
		"/usr/share/games/singularity/music/*.ogg",
	}
	effectFiles = []string{
		"/usr/share/sonic-pi/samples/*.flac", "/usr/share/games/lincity-ng/sounds/*.wav", "/usr/share/hyperrogue/sounds/*.ogg",
		"/usr/share/tuxpaint/stamps/animals/*/*.ogg", "/usr/share/tuxpaint/stamps/household/*.ogg",
	}
)

// find lists the paths that match, less the spoken captions of Tux Paint's stamps.
func find(patterns ...string) (paths []string, err error) {
	for _, pattern := range patterns {
		found, _ := filepath.Glob(pattern)
		if len(found) == 0 {
			return nil, fmt.Errorf("nothing matches %s: install the packages that `make model` names", pattern)
		}
		paths = append(paths, slices.DeleteFunc(found, func(p string) bool { return strings.Contains(p, "_desc") })...)
	}
	return paths, nil
}

// decode runs ffmpeg on an input, which may be a pipe, and gives so many channels at Rate.
func decode(ctx context.Context, stdin []byte, channels int, input ...string) ([][]float32, error) {
	args := append(append([]string{"-v", "error"}, input...), "-ac", strconv.Itoa(channels), "-ar", strconv.Itoa(Rate), "-f", "f32le", "-")
	ffmpeg := exec.CommandContext(ctx, "ffmpeg", args...)
	ffmpeg.Stdin = bytes.NewReader(stdin)
	raw, err := ffmpeg.Output()
	if err != nil {
		return nil, fmt.Errorf("ffmpeg %s: %w", strings.Join(input, " "), err)
	}
	return deinterleave(raw, channels), nil
}

// readShort gives a short file in mono, without the silence at its ends.
func readShort(ctx context.Context, path string) ([]float32, error) {
	rec, err := audio.OpenContext(ctx, path)
	if err != nil {
		return nil, err
	}
	defer func() { _ = rec.Close() }()
	channels := make([][]float32, rec.Channels())
	for c := range channels {
		channels[c] = make([]float32, rec.Len())
	}
	if err := rec.Read(channels, 0); err != nil {
		return nil, err
	}
	x := resample.Samples(monoOf(channels), rec.Rate(), Rate)
	const piece = Rate / 20
	quiet := 0.03 * rms(x)
	for len(x) > 3*piece && rms(x[:2*piece]) < quiet {
		x = x[piece:]
	}
	for len(x) > 3*piece && rms(x[len(x)-2*piece:]) < quiet {
		x = x[:len(x)-piece]
	}
	amplify(x, 1/(rms(x)+1e-9))
	return x, nil
}

// readSpeech joins utterances from a folder, up to about so many seconds.
func readSpeech(ctx context.Context, d Dice, folder string, seconds int) (speech []float32, err error) {
	var paths []string
	_ = filepath.WalkDir(folder, func(path string, _ fs.DirEntry, _ error) error {
		if ext := filepath.Ext(path); ext == ".ogg" || ext == ".wav" || ext == ".g722" && filepath.Dir(path) == folder {
			paths = append(paths, path)
		}
		return nil
	})
	d.Shuffle(len(paths), func(i, j int) { paths[i], paths[j] = paths[j], paths[i] })
	var g722 []byte // has no header, so files can be joined; 8,000 bytes a second
	for _, path := range paths {
		if len(speech) > seconds*Rate || len(g722) > 4*seconds*8000 {
			break
		}
		if filepath.Ext(path) == ".g722" {
			data, err := os.ReadFile(path)
			if err != nil {
				return nil, err
			}
			g722 = append(g722, data...)
		} else if x, err := readShort(ctx, path); err == nil { // a few packaged files are empty
			speech = append(speech, x...)
		}
	}
	if g722 == nil {
		return speech, ctx.Err()
	}
	channels, err := decode(ctx, g722, 1, "-f", "g722", "-i", "-")
	if err != nil {
		return nil, err
	}
	return channels[0], nil
}
