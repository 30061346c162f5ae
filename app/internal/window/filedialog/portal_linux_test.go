package filedialog

import (
	"bufio"
	"context"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/godbus/dbus/v5"

	"stemsketch/internal/corpus"
)

// startBus runs a session bus of the test's own, which can start no services.
func startBus(t *testing.T) {
	corpus.Programs(t, "dbus-daemon")
	dir := t.TempDir()
	config := filepath.Join(dir, "bus.conf")
	check(t, os.WriteFile(config, fmt.Appendf(nil, `<busconfig><listen>unix:path=%s/bus</listen><policy context="default">
		<allow send_destination="*"/><allow receive_sender="*"/><allow own="*"/></policy></busconfig>`, dir), 0o600))
	daemon := exec.CommandContext(t.Context(), "dbus-daemon", "--config-file", config, "--nofork", "--print-address")
	out, err := daemon.StdoutPipe()
	check(t, err)
	check(t, daemon.Start())
	t.Cleanup(func() { _ = daemon.Wait() })
	address, err := bufio.NewReader(out).ReadString('\n')
	check(t, err)
	t.Setenv("DBUS_SESSION_BUS_ADDRESS", strings.TrimSpace(address))
}

func check(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

const mockRequest = portalPath + "/request/1"

// mockPortal notes what it is asked, and runs act before it has even replied.
type mockPortal struct {
	bus   *dbus.Conn
	act   func(*mockPortal)
	asked chan string
}

func startPortal(t *testing.T, act func(*mockPortal)) *mockPortal {
	startBus(t)
	bus, err := connect()
	check(t, err)
	t.Cleanup(func() { _ = bus.Close() })
	p := &mockPortal{bus, act, make(chan string, 1)}
	chooser := func(method string) any {
		return func(parent, title string, options map[string]dbus.Variant) (dbus.ObjectPath, *dbus.Error) {
			folder, _ := options["current_folder"].Value().([]byte)
			p.asked <- fmt.Sprintf("%s %s %s %q %v", method, parent, title, folder, options)
			p.act(p)
			return mockRequest, nil
		}
	}
	check(t, bus.ExportMethodTable(map[string]any{"OpenFile": chooser("OpenFile"), "SaveFile": chooser("SaveFile")}, portalPath, chooserFace))
	_, err = bus.RequestName(portalName, 0)
	check(t, err)
	return p
}

func answering(code uint32, uri string) func(*mockPortal) {
	return func(p *mockPortal) {
		_ = p.bus.Emit(mockRequest, requestFace+".Response", code, map[string]dbus.Variant{"uris": dbus.MakeVariant([]string{uri})})
	}
}

func TestThePortalIsAskedAndItsAnswerDecoded(t *testing.T) {
	sound := Filter{"Sound", []string{".mp3"}}
	for request, wanted := range map[*Request][]string{
		{Purpose: Open, Title: "Which?", Folder: "/music", Filter: sound, Parent: 0x1a}: {"OpenFile x11:1a Which?", `"/music\x00"`, "*.[mM][pP]3", allFiles, "directory:false"},
		{Purpose: Save, Name: "take.mp3"}:                                               {"SaveFile", `current_name:"take.mp3"`},
		{Purpose: Folder}:                                                               {"OpenFile", "directory:true"},
	} {
		portal := startPortal(t, answering(responseChose, "file:///music/drum+bass%20%E6%AD%8C%23%25.wav"))
		path, err := Ask(t.Context(), *request)
		if path != "/music/drum+bass 歌#%.wav" || err != nil {
			t.Errorf("got %q, %v", path, err)
		}
		asked := <-portal.asked
		for _, part := range wanted {
			if !strings.Contains(asked, part) {
				t.Errorf("%s lacks %s", asked, part)
			}
		}
	}
}

func TestCancellingAndFailingAreToldApart(t *testing.T) {
	for name, c := range map[string]struct {
		act  func(*mockPortal)
		want error
	}{
		"cancelled": {answering(1, ""), context.Canceled},
		"failed":    {answering(2, ""), ErrNone},
		"remote":    {answering(responseChose, "sftp://host/a.wav"), ErrNone},
		"gone":      {func(p *mockPortal) { _, _ = p.bus.ReleaseName(portalName) }, ErrNone},
	} {
		startPortal(t, c.act)
		if _, err := Ask(t.Context(), Request{}); !errors.Is(err, c.want) {
			t.Errorf("%s: got %v", name, err)
		}
	}
	startBus(t)
	if _, err := Ask(t.Context(), Request{}); !errors.Is(err, ErrNone) {
		t.Errorf("with no portal: got %v", err)
	}
}

func TestARequestCanBeWithdrawn(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	startPortal(t, func(*mockPortal) { cancel() })
	if _, err := Ask(ctx, Request{}); !errors.Is(err, context.Canceled) {
		t.Errorf("got %v", err)
	}
}
