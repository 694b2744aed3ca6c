package reports

import (
	"os"

	"golang.org/x/sys/windows"
)

// takesEscapes turns on escape sequences, which a Windows console otherwise prints as they are.
func takesEscapes(f *os.File) bool {
	var mode uint32
	console := windows.Handle(f.Fd())
	return windows.GetConsoleMode(console, &mode) == nil &&
		windows.SetConsoleMode(console, mode|windows.ENABLE_VIRTUAL_TERMINAL_PROCESSING) == nil
}
