package filedialog

import (
	"errors"
	"syscall"

	"golang.org/x/sys/windows"
)

// prepareThread puts the thread into COM's single-threaded mode. The folder dialog needs that, and without it
// seems to have been cancelled.
func prepareThread() (release func(), err error) {
	const preparedAlready = syscall.Errno(windows.S_FALSE)
	if err := windows.CoInitializeEx(0, windows.COINIT_APARTMENTTHREADED); err != nil && !errors.Is(err, preparedAlready) {
		return nil, err
	}
	return windows.CoUninitialize, nil
}
