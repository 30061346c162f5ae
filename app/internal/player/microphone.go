package player

import (
	"encoding/binary"
	"errors"
	"fmt"
	"math"
	"time"

	"github.com/gen2brain/malgo"
)

// input is a microphone that gives mono samples at deviceRate. start and stop may block for ever.
type input interface {
	start(heard func([]float32)) (stop func(), err error)
	// timeout is how long to wait for it to start.
	timeout() time.Duration
}

// microphone is the default capture device of the first of its backends that works.
type microphone []malgo.Backend

// theMicrophone leaves out miniaudio's null backend, which would record silence without complaint.
var theMicrophone = microphone{malgo.BackendWasapi, malgo.BackendCoreaudio, malgo.BackendPulseaudio, malgo.BackendAlsa}

func (microphone) timeout() time.Duration { return 20 * time.Second } // the system may ask the user first

func (m microphone) start(heard func([]float32)) (stop func(), err error) {
	system, err := malgo.InitContext(m, malgo.ContextConfig{}, nil)
	if err != nil {
		return nil, noMicrophone(err)
	}
	release := func() {
		_ = system.Uninit()
		system.Free()
	}
	config := malgo.DefaultDeviceConfig(malgo.Capture)
	config.Capture.Format, config.Capture.Channels, config.SampleRate = malgo.FormatF32, 1, deviceRate
	config.Alsa.NoMMap = 1 // which ALSA's plugins lack
	var samples []float32
	device, err := malgo.InitDevice(system.Context, config, malgo.DeviceCallbacks{Data: func(_, raw []byte, _ uint32) {
		for samples = samples[:0]; len(raw) >= 4; raw = raw[4:] {
			samples = append(samples, math.Float32frombits(binary.NativeEndian.Uint32(raw)))
		}
		heard(samples)
	}})
	if err != nil {
		release()
		return nil, noMicrophone(err)
	}
	stop = func() {
		device.Uninit()
		release()
	}
	if err := device.Start(); err != nil {
		stop()
		return nil, noMicrophone(err)
	}
	return stop, nil
}

func noMicrophone(cause error) error {
	return fmt.Errorf("there is no microphone to record from; connect one, or choose a file as the example (%w)", cause)
}

var errMicrophoneLost = noMicrophone(errors.New("it does not respond"))
