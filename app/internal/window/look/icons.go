package look

import (
	"fmt"
	"hash/crc32"
	"image/color"

	"fyne.io/fyne/v2"

	"stemsketch/internal/ink"
)

// Icon is a line drawing: the data of an SVG path on a grid of 24 × 24.
type Icon string

// The icons of the tools.
const (
	IconSelect   Icon = "M6 3L19 13L13 14L10 20Z"
	IconHand     Icon = "M12 3V21M3 12H21M9 6L12 3L15 6M9 18L12 21L15 18M6 9L3 12L6 15M18 9L21 12L18 15"
	IconBox      Icon = "M4 9V5H8M16 5H20V9M20 15V19H16M8 19H4V15M11 5H13M11 19H13"
	IconTime     Icon = "M6 3V21M18 3V21M9 12H15M11 10L9 12L11 14M13 10L15 12L13 14"
	IconBand     Icon = "M3 6H21M3 18H21M12 9V15M10 11L12 9L14 11M10 13L12 15L14 13"
	IconBrush    Icon = "M20 4L11 11L13 13ZM10 13C7 12 6 15 6 17C6 18 5 19 4 20C9 21 13 18 11.5 14.5"
	IconEraser   Icon = "M14 4L21 11L12 20H8L3 15ZM8 10L15 17M12 20H20"
	IconLasso    Icon = "M8 15C1 13 2 4 12 4C23 4 23 15 12 15.5C6 16 6 12 9 13C12 14 10 20 6 21"
	IconWand     Icon = "M4 20L15 9M15 3V5M21 9H19M19.5 4.5L18 6M10.5 4.5L11.5 5.5M19.5 13.5L18.5 12.5"
	IconHarmonic Icon = "M3 19C9 16 14 21 21 18M3 13C9 9 14 16 21 11.5M3 7C9 1.5 14 11 21 5"
	IconRemove   Icon = "M3.5 15.5L15.5 3.5L20.5 8.5L8.5 20.5ZM7.5 11.5L12.5 16.5M11.5 7.5L16.5 12.5"
	IconNote     Icon = "M13 17V4C14 7 18 7 18 11M13 17C13 21 6 22 6 18C6 15 11 14 13 16"
)

// The icons of the other buttons.
const (
	IconPlay       Icon = "M7 4.5L19 12L7 19.5Z"
	IconPause      Icon = "M7 5H9.5V19H7ZM14.5 5H17V19H14.5Z"
	IconRewind     Icon = "M6 5V19M19 5.5L9.5 12L19 18.5Z"
	IconLoop       Icon = "M4 12V10C4 8 5 7 7 7H20M17 4L20 7L17 10M20 12V14C20 16 19 17 17 17H4M7 14L4 17L7 20"
	IconUndo       Icon = "M8 5L4 9L8 13M4 9H14C22 9 22 19 14 19H10"
	IconRedo       Icon = "M16 5L20 9L16 13M20 9H10C2 9 2 19 10 19H14"
	IconFit        Icon = "M4 9V4H9M15 4H20V9M20 15V20H15M9 20H4V15M4 4L9 9M20 4L15 9M20 20L15 15M4 20L9 15"
	IconAdd        Icon = "M12 5V19M5 12H19"
	IconClose      Icon = "M6 6L18 18M18 6L6 18"
	IconDelete     Icon = "M4 7H20M9 7V4H15V7M6 7L7 20H17L18 7M10 11V16M14 11V16"
	IconMore       Icon = "M12 5V6M12 11.5V12.5M12 18V19"
	IconDown       Icon = "M7 10L12 15L17 10"
	IconRight      Icon = "M10 7L15 12L10 17"
	IconRestart    Icon = "M19 8C15 1 4 4 4 12C4 21 18 23 20 13M20 3V8.5H14.5"
	IconOpen       Icon = "M3 19V5H9L11 8H19V11M3 19L6 11H22L19 19Z"
	IconExport     Icon = "M12 15V3M8 7L12 3L16 7M4 13V20H20V13"
	IconQuestion   Icon = "M8 8C8 2.5 16 2.5 16 8C16 11 12 11 12 15M12 19V20"
	IconSuggest    Icon = "M10 5L12 11L18 13L12 15L10 21L8 15L2 13L8 11ZM19 3V8M16.5 5.5H21.5"
	IconSimilar    Icon = "M10 4C2 4 2 16 10 16C18 16 18 4 10 4M14.5 14.5L20 20"
	IconListen     Icon = "M4 14V12C4 1.5 20 1.5 20 12V14M4 14H8V20H4ZM16 14H20V20H16Z"
	IconRecord     Icon = "M9 6C9 2 15 2 15 6V11C15 15 9 15 9 11ZM5.5 11C6 20 18 20 18.5 11M12 18V21"
	IconCopy       Icon = "M9 9H20V20H9ZM5 15H4V4H15V5"
	IconUp         Icon = "M12 20V5M6 11L12 5L18 11"
	IconHome       Icon = "M3 12L12 4L21 12M6 10V20H18V10"
	IconFile       Icon = "M6 3H14L19 8V21H6ZM14 3V8H19"
	IconNot        Icon = "M12 4C1.5 4 1.5 20 12 20C22.5 20 22.5 4 12 4M6.5 17.5L17.5 6.5"
	IconAll        Icon = "M4 5H20V19H4ZM4 12L11 5M4 19L18 5M11 19L20 10"
	IconConfined   Icon = "M8 5H5V19H8M16 5H19V19H16M10.5 10.5H13.5V13.5H10.5Z"
	IconLeft       Icon = "M14 7L9 12L14 17"
	IconFlip       Icon = "M4 8H20M16 4L20 8L16 12M20 16H4M8 12L4 16L8 20"
	IconSketches   Icon = "M12 3L21 8L12 13L3 8ZM3 12L12 17L21 12M3 16L12 21L21 16"
	IconHistory    Icon = "M12 3.5C0.7 3.5 0.7 20.5 12 20.5C23.3 20.5 23.3 3.5 12 3.5M12 7.5V12L15.5 14"
	IconComponents Icon = "M4 4H10V10H4ZM14 4H20V10H14ZM4 14H10V20H4ZM14 14H20V20H14Z"
	IconStereo     Icon = "M9 6C1 6 1 18 9 18C17 18 17 6 9 6M15 6C7 6 7 18 15 18C23 18 23 6 15 6"
	IconScores     Icon = "M4 4V20H20M7 16L11 10L14 13L20 6"
	IconSliders    Icon = "M4 7H20M4 12H20M4 17H20M9 5V9M16 10V14M7 15V19"
	IconEnlarge    Icon = "M14 5H19V10M10 19H5V14M19 5L13.5 10.5M5 19L10.5 13.5"
	IconLock       Icon = "M6 11H18V20H6ZM8.5 11V8C8.5 3 15.5 3 15.5 8V11"
	IconUnlocked   Icon = "M6 11H18V20H6ZM8.5 11V7C8.5 2.5 14.5 2 15.5 6"
	IconSplit      Icon = "M3 12H9L15 6H21M9 12L15 18H21"
	IconBypass     Icon = "M12 4V11M8 7C1.5 11 5 20 12 20C19 20 22.5 11 16 7"
	IconRename     Icon = "M4 20L5 15L16 4L20 8L9 19ZM13.5 6.5L17.5 10.5"
)

// Resource is the icon in a colour.
func (i Icon) Resource(c color.Color) fyne.Resource {
	content := i.svg(c, 1.7)
	// Fyne caches drawn SVGs by name, so the name must follow the content.
	return fyne.NewStaticResource(fmt.Sprintf("icon-%08x.svg", crc32.ChecksumIEEE(content)), content)
}

func (i Icon) svg(c color.Color, width float64) []byte {
	rgb := ink.Faded(c, 0xff)
	return fmt.Appendf(nil, `<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 24 24"><path d="%s" fill="none" `+
		`stroke="#%02x%02x%02x" stroke-width="%g" stroke-linecap="round" stroke-linejoin="round"/></svg>`,
		string(i), rgb.R, rgb.G, rgb.B, width)
}

// Tick is a box that is ticked or empty.
func Tick(on bool) Icon {
	const box = "M5 5H19V19H5Z"
	if on {
		return box + "M8 12L11 15.5L16.5 8.5"
	}
	return box
}
