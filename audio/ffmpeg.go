package audio

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os/exec"
	"regexp"
	"strconv"
	"strings"

	"stemsketch/internal/files/scratch"
)

// decodeWithFFmpeg reads the first sound track of anything that ffmpeg knows.
func decodeWithFFmpeg(ctx context.Context, path string, format foreignFormat) (*Recording, error) {
	program, err := exec.LookPath("ffmpeg")
	if err != nil {
		return nil, fmt.Errorf("%s; install ffmpeg to open other formats, or convert the file to WAV", string(format))
	}
	decoded, err := scratch.New()
	if err != nil {
		return nil, err
	}
	// The prefix keeps a name from being read as an option or an address, and the
	// whitelist keeps a playlist from reaching the network.
	input := "file:" + path
	cmd := exec.CommandContext(ctx, program, "-nostdin", "-v", "error", "-protocol_whitelist", "file", "-i", input,
		"-map", "0:a:0", "-t", strconv.Itoa(maxHours*3600+1), "-c:a", "pcm_f32le", "-f", "wav", "pipe:1")
	var complaints firstBytes
	output := errorKeepingWriter{File: decoded}
	cmd.Stdout, cmd.Stderr = &output, &complaints
	err = cmd.Run()
	complaint := firstErrorLine(string(complaints), input)
	if err != nil {
		_ = decoded.Close()
		if err := errors.Join(ctx.Err(), output.err); err != nil {
			return nil, err
		}
		if complaint == "" {
			complaint = err.Error()
		}
		return nil, fmt.Errorf("%s, and ffmpeg finds no sound in it (%s)", string(format), complaint)
	}
	rec, err := openPCM(source{io.NewSectionReader(decoded, 0, decoded.Size()), decoded}, parseWAV)
	if err == nil && complaint != "" {
		rec.warnings = append(rec.warnings, fmt.Sprintf("the file may be damaged or cut short: ffmpeg read %s and said %q", seconds(int64(rec.length), rec.rate), complaint))
	}
	return rec, err
}

var logPrefix = regexp.MustCompile(`^\[[^\]]* @ [^\]]*\] `)

func firstErrorLine(log, input string) string {
	line, _, _ := strings.Cut(strings.ReplaceAll(log, input+": ", ""), "\n")
	return strings.TrimSpace(logPrefix.ReplaceAllString(line, ""))
}

// firstBytes keeps the start of a log, which for a damaged file can be endless.
type firstBytes []byte

func (f *firstBytes) Write(p []byte) (int, error) {
	*f = append(*f, p[:min(len(p), 4096-len(*f))]...)
	return len(p), nil
}

// A errorKeepingWriter keeps its error, which exec drops when the child then fails.
type errorKeepingWriter struct {
	*scratch.File
	err error
}

func (w *errorKeepingWriter) Write(p []byte) (n int, err error) {
	n, w.err = w.File.Write(p)
	return n, w.err
}
