package filedialog

// #cgo LDFLAGS: -framework Cocoa
// void acceptDocuments(void);
import "C"

var onOpen func(path string)

// OnOpen has the main thread call open for each file that is opened with the program in the Finder, which sends
// an event and not an argument. The first call comes before the first window is made, and a later one replaces open.
func OnOpen(open func(path string)) {
	onOpen = open
	C.acceptDocuments()
}

//export documentOpened
func documentOpened(path *C.char) { onOpen(C.GoString(path)) }

func prepareThread() (release func(), err error) { return func() {}, nil }
