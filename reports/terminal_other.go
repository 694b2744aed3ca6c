//go:build !windows

package reports

import "os"

func takesEscapes(*os.File) bool { return true }
