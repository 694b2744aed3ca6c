// Package packs holds the ready-made feature sets, a folder each.
package packs

import "embed"

// Files are the packs' features, as PACK/NAME.feature.
//
//go:embed */*.feature
var Files embed.FS
