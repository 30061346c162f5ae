//go:build !(darwin && cgo)

package filedialog

// OnOpen is for the Finder. Other desktops start the program with the file as its argument.
func OnOpen(func(path string)) {}
