package arrayfile

import (
	"encoding/binary"
	"fmt"
	"math"
	"unicode/utf16"
)

// A .mat file is a header and then elements, each a type, a size and data padded
// to eight bytes. A variable is a matrix element holding further elements: flags
// with its class, dimensions, a name and the values.
const (
	matHeaderSize = 128

	typeInt8       = 1
	typeUint16     = 4
	typeInt32      = 5
	typeUint32     = 6
	typeSingle     = 7
	typeDouble     = 9
	typeMatrix     = 14
	typeCompressed = 15
	typeUTF16      = 17

	classCell   = 1
	classChar   = 4
	classDouble = 6
	classSingle = 7
	classUint64 = 15
	flagComplex = 0x800
)

// MATHeader starts a .mat file. Variables follow it, one after another.
func MATHeader() []byte {
	return fmt.Appendf(nil, "%-116s\x00\x00\x00\x00\x00\x00\x00\x00\x00\x01IM", "MATLAB 5.0 MAT-file, written by Stemsketch")
}

// MATArray returns the bytes that go before and after the column-major data of
// a single-precision variable of two or more dimensions, as from AppendFloat32.
func MATArray(name string, shape ...int) (before, after []byte, err error) {
	size := 4
	for _, n := range shape {
		size *= n
	}
	description := describeMatrix(classSingle, name, shape)
	after = make([]byte, padding(size))
	total := len(description) + 8 + size + len(after)
	if total > math.MaxInt32 {
		return nil, nil, fmt.Errorf("the %s take %.1f GB, and a .mat variable holds 2 GB; write .npy instead", name, float64(size)/1e9)
	}
	return appendTag(append(appendTag(nil, typeMatrix, total), description...), typeSingle, size), after, nil
}

// MATVector returns a variable that is a row of doubles.
func MATVector(name string, values ...float64) []byte {
	description := describeMatrix(classDouble, name, []int{1, len(values)})
	data, _ := binary.Append(nil, binary.LittleEndian, values)
	return appendElement(nil, typeMatrix, appendElement(description, typeDouble, data))
}

// MATTexts returns a variable that is a cell array of strings.
func MATTexts(name string, texts []string) []byte {
	cells := describeMatrix(classCell, name, []int{1, len(texts)})
	for _, text := range texts {
		runes := []rune(text)
		for i, r := range runes {
			if r > math.MaxUint16 { // MATLAB and SciPy disagree on the length of these
				runes[i] = '\uFFFD'
			}
		}
		units, _ := binary.Append(nil, binary.LittleEndian, utf16.Encode(runes))
		cells = appendElement(cells, typeMatrix, appendElement(describeMatrix(classChar, "", []int{1, len(runes)}), typeUTF16, units))
	}
	return appendElement(nil, typeMatrix, cells)
}

func describeMatrix(class byte, name string, shape []int) []byte {
	var dimensions []byte
	for _, n := range shape {
		dimensions = binary.LittleEndian.AppendUint32(dimensions, uint32(n))
	}
	dst := appendElement(nil, typeUint32, []byte{class, 0, 0, 0, 0, 0, 0, 0})
	dst = appendElement(dst, typeInt32, dimensions)
	return appendElement(dst, typeInt8, []byte(name))
}

func appendElement(dst []byte, kind uint32, data []byte) []byte {
	return append(append(appendTag(dst, kind, len(data)), data...), make([]byte, padding(len(data)))...)
}

func appendTag(dst []byte, kind uint32, size int) []byte {
	return binary.LittleEndian.AppendUint32(binary.LittleEndian.AppendUint32(dst, kind), uint32(size))
}

func padding(size int) int { return -size & 7 }
