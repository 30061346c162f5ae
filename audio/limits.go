package audio

import (
	"errors"
	"fmt"
)

// Files beyond these limits are refused as soon as their header is read.
const (
	minRate     = 1000
	maxRate     = 768000
	maxChannels = 32
	maxHours    = 48
)

// maxInMemory is the most samples, over all channels, that a recording holds in
// memory: 64 MB, or three minutes of a CD. Longer ones are read from disk.
// Tests lower it.
var maxInMemory = 1 << 24

var errNoSound = errors.New("the file holds no sound: it ends before the first sample")

func checkLimits(rate, channels int, length int64) error {
	switch {
	case channels < 1 || channels > maxChannels:
		return fmt.Errorf("the file claims %d channels, but 1 to %d can be opened; save the ones you need", channels, maxChannels)
	case rate < minRate || rate > maxRate:
		return fmt.Errorf("the file claims a rate of %d Hz, but %d to %d Hz can be opened; resample it", rate, minRate, maxRate)
	case length > maxHours*3600*int64(rate):
		return fmt.Errorf("the file is longer than %d hours; split it", maxHours)
	}
	return nil
}

// seconds words a number of samples for a message.
func seconds(samples int64, rate int) string {
	return fmt.Sprintf("%.3f s", float64(samples)/float64(rate))
}

// cutShort words the warning for a file that ends early; promised is 0 if unknown.
func cutShort(length, promised int64, rate int) string {
	if promised <= length {
		return fmt.Sprintf("the file is cut short: the first %s are there", seconds(length, rate))
	}
	return fmt.Sprintf("the file is cut short: %s of %s are there (%d%%)", seconds(length, rate), seconds(promised, rate), int(100*float64(length)/float64(promised)))
}
