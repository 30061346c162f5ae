//go:build !windows && !(darwin && cgo)

package filedialog

import (
	"context"
	"errors"
	"fmt"
	"net/url"
	"strings"
	"unicode"

	"github.com/godbus/dbus/v5"
)

const (
	portalName  = "org.freedesktop.portal.Desktop"
	portalPath  = "/org/freedesktop/portal/desktop"
	chooserFace = "org.freedesktop.portal.FileChooser"
	requestFace = "org.freedesktop.portal.Request"
)

// The portal's responses. Any other means that its back end has failed.
const (
	responseChose = iota
	responseCancelled
)

// Ask waits for the user's choice. It returns context.Canceled if there is none, or else wraps ErrNone.
func Ask(ctx context.Context, r Request) (string, error) {
	path, err := askPortal(ctx, r)
	if err != nil && !errors.Is(err, context.Canceled) {
		err = fmt.Errorf("%w: %w", ErrNone, err)
	}
	return path, err
}

func askPortal(ctx context.Context, r Request) (string, error) {
	bus, err := connect()
	if err != nil {
		return "", err
	}
	defer bus.Close()
	signals := make(chan *dbus.Signal, 16)
	bus.Signal(signals)
	err = errors.Join(
		bus.AddMatchSignal(dbus.WithMatchInterface(requestFace), dbus.WithMatchMember("Response")),
		bus.AddMatchSignal(dbus.WithMatchMember("NameOwnerChanged"), dbus.WithMatchArg(0, portalName)))
	if err != nil {
		return "", err
	}
	method, parent := ".OpenFile", ""
	if r.Purpose == Save {
		method = ".SaveFile"
	}
	if r.Parent != 0 {
		parent = fmt.Sprintf("x11:%x", r.Parent)
	}
	var request dbus.ObjectPath
	if err := bus.Object(portalName, portalPath).CallWithContext(ctx, chooserFace+method, 0, parent, r.Title, options(r)).Store(&request); err != nil {
		return "", err
	}
	for {
		select {
		case <-ctx.Done():
			bus.Object(portalName, request).Call(requestFace+".Close", dbus.FlagNoReplyExpected)
			return "", context.Canceled
		case signal := <-signals:
			if signal == nil || len(signal.Body) == 3 && signal.Body[2] == "" { // the name has no owner now
				return "", errors.New("the portal has gone")
			}
			if signal.Path == request {
				return chosen(signal)
			}
		}
	}
}

// connect starts no bus where there is none: it would have no portal.
func connect() (*dbus.Conn, error) {
	bus, err := dbus.SessionBusPrivateNoAutoStartup()
	if err != nil {
		return nil, err
	}
	err = bus.Auth(nil)
	if err == nil {
		err = bus.Hello()
	}
	if err != nil {
		return nil, errors.Join(err, bus.Close())
	}
	return bus, nil
}

type portalFilter struct {
	Label string
	Globs []portalGlob
}

type portalGlob struct {
	Kind    uint32 // 0 for a glob
	Pattern string
}

func options(r Request) map[string]dbus.Variant {
	o := map[string]dbus.Variant{"modal": dbus.MakeVariant(true), "directory": dbus.MakeVariant(r.Purpose == Folder)}
	if r.Folder != "" {
		o["current_folder"] = dbus.MakeVariant(append([]byte(r.Folder), 0))
	}
	if r.Purpose == Save {
		o["current_name"] = dbus.MakeVariant(strings.ToValidUTF8(r.Name, "_"))
	}
	if r.Filter.Endings != nil {
		first := portalFilter{Label: r.Filter.Label}
		for _, ending := range r.Filter.Endings {
			first.Globs = append(first.Globs, portalGlob{Pattern: "*" + eitherCase(ending)})
		}
		o["filters"] = dbus.MakeVariant([]portalFilter{first, {allFiles, []portalGlob{{Pattern: "*"}}}})
	}
	return o
}

// eitherCase makes a glob, as field recorders write .WAV.
func eitherCase(text string) string {
	var glob strings.Builder
	for _, r := range text {
		if unicode.IsLetter(r) {
			fmt.Fprintf(&glob, "[%c%c]", r, unicode.ToUpper(r))
		} else {
			glob.WriteRune(r)
		}
	}
	return glob.String()
}

func chosen(response *dbus.Signal) (string, error) {
	var code uint32
	var results map[string]dbus.Variant
	if err := dbus.Store(response.Body, &code, &results); err != nil {
		return "", err
	}
	if code == responseCancelled {
		return "", context.Canceled
	}
	if code != responseChose {
		return "", errors.New("the portal could not show its dialog")
	}
	uris, _ := results["uris"].Value().([]string)
	if len(uris) == 0 {
		return "", errors.New("the portal named no file")
	}
	uri, err := url.Parse(uris[0])
	if err != nil || uri.Scheme != "file" {
		return "", fmt.Errorf("%s is not a file on this computer", uris[0])
	}
	return uri.Path, nil
}
