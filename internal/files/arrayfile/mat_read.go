package arrayfile

import (
	"bufio"
	"bytes"
	"compress/zlib"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"strings"
	"unicode/utf16"
)

// maxSmallElement bounds names, dimensions and texts, in bytes.
const maxSmallElement = 1 << 16

var (
	errDamagedMAT = errors.New("the .mat file is damaged; save it again with -v7")

	matNumberTypes = map[uint32]numberType{1: "i1", 2: "u1", 3: "i2", 4: "u2", 5: "i4", 6: "u4", 7: "f4", 9: "f8", 12: "i8", 13: "u8"}
)

type matReader struct {
	order  binary.ByteOrder
	budget int // numbers that may still be read
}

// An element's data is read through it; finish then moves on to the next.
type element struct {
	io.LimitedReader
	kind    uint32
	padding int
}

func (e *element) finish() error {
	if _, err := io.CopyN(io.Discard, e, e.N); err != nil {
		return err
	}
	_, _ = io.CopyN(io.Discard, e.R, int64(e.padding)) // some writers do not pad the last
	return nil
}

func readMAT(r *bufio.Reader) ([]Array, error) {
	var header [matHeaderSize]byte
	if _, err := io.ReadFull(r, header[:]); err != nil {
		return nil, err
	}
	m := matReader{order: binary.LittleEndian, budget: MaxElements}
	if header[matHeaderSize-1] == 'I' {
		m.order = binary.BigEndian
	}
	var arrays []Array
	for {
		if _, err := r.Peek(1); errors.Is(err, io.EOF) {
			return arrays, nil
		}
		array, err := m.variable(r, true)
		if err != nil {
			return nil, err
		}
		if array.Data != nil || array.Text != nil {
			arrays = append(arrays, array)
		}
	}
}

func (m *matReader) next(r io.Reader) (*element, error) {
	var tag [8]byte
	if _, err := io.ReadFull(r, tag[:]); err != nil {
		return nil, err
	}
	kind, size := m.order.Uint32(tag[:]), m.order.Uint32(tag[4:])
	if small := kind >> 16; small != 0 { // the data is in the tag itself
		return &element{LimitedReader: io.LimitedReader{R: bytes.NewReader(tag[4:]), N: int64(small)}, kind: kind & 0xFFFF}, nil
	}
	e := &element{LimitedReader: io.LimitedReader{R: r, N: int64(size)}, kind: kind}
	if kind != typeCompressed {
		e.padding = padding(int(size))
	}
	return e, nil
}

// variable reads one matrix element; only those at the top may nest.
func (m *matReader) variable(r io.Reader, top bool) (Array, error) {
	outer, err := m.next(r)
	if err != nil {
		return Array{}, err
	}
	inner := outer
	if top && outer.kind == typeCompressed {
		inflated, err := zlib.NewReader(outer)
		if err != nil {
			return Array{}, errDamagedMAT
		}
		inner, err = m.next(inflated)
		if err != nil {
			return Array{}, err
		}
	}
	var array Array
	if inner.kind == typeMatrix && inner.N > 0 {
		array, err = m.matrix(inner, top)
		if err != nil {
			return Array{}, err
		}
	}
	return array, outer.finish()
}

func (m *matReader) matrix(r io.Reader, top bool) (Array, error) {
	_, flags, err := m.small(r)
	if err != nil || len(flags) < 4 {
		return Array{}, errDamagedMAT
	}
	class := m.order.Uint32(flags) & 0xFF
	if class > classUint64 || m.order.Uint32(flags)&flagComplex != 0 {
		return Array{}, nil
	}
	array, err := m.shapeAndName(r)
	if err != nil {
		return Array{}, err
	}
	n, err := elements(array.Shape, m.budget)
	switch {
	case err != nil:
	case class >= classDouble && top:
		m.budget -= n
		array.Data, err = m.numbers(r, n)
	case class == classChar && n <= maxSmallElement && len(array.Shape) == 2:
		array.Text, err = m.rows(r, min(array.Shape[0], n))
	case class == classCell && top && n <= maxSmallElement:
		array.Text, err = m.cells(r, n)
	}
	return array, err
}

func (m *matReader) shapeAndName(r io.Reader) (Array, error) {
	_, dimensions, err := m.small(r)
	if err != nil {
		return Array{}, err
	}
	_, name, err := m.small(r)
	array := Array{Name: string(name)}
	for ; len(dimensions) >= 4; dimensions = dimensions[4:] {
		array.Shape = append(array.Shape, int(m.order.Uint32(dimensions)))
	}
	return array, err
}

func (m *matReader) small(r io.Reader) (kind uint32, data []byte, err error) {
	e, err := m.next(r)
	if err != nil {
		return 0, nil, err
	}
	if e.N > maxSmallElement*4 {
		return 0, nil, errDamagedMAT
	}
	data, err = io.ReadAll(e)
	if err != nil {
		return 0, nil, err
	}
	return e.kind, data, e.finish()
}

// numbers reads values, which MATLAB may store in a narrower type than their class.
func (m *matReader) numbers(r io.Reader, n int) ([]float32, error) {
	e, err := m.next(r)
	if err != nil {
		return nil, err
	}
	t, known := matNumberTypes[e.kind]
	if !known {
		return nil, fmt.Errorf("%w (numbers of type %d)", errDamagedMAT, e.kind)
	}
	return readNumbers(e, t, m.order, n)
}

// rows reads a char array, whose rows are interleaved and padded with spaces.
func (m *matReader) rows(r io.Reader, count int) ([]string, error) {
	kind, data, err := m.small(r)
	if err != nil || count == 0 {
		return nil, err
	}
	runes := []rune(string(data))
	if kind == typeUint16 || kind == typeUTF16 {
		units := make([]uint16, len(data)/2)
		if _, err := binary.Decode(data, m.order, units); err != nil {
			return nil, err
		}
		runes = utf16.Decode(units)
	}
	rows := make([][]rune, count)
	for i, c := range runes {
		rows[i%count] = append(rows[i%count], c)
	}
	texts := make([]string, count)
	for i, row := range rows {
		texts[i] = strings.TrimRight(string(row), " ")
	}
	return texts, nil
}

// cells reads a cell array; a cell that is not text gives an empty string.
func (m *matReader) cells(r io.Reader, n int) ([]string, error) {
	var texts []string
	for range n {
		cell, err := m.variable(r, false)
		if err != nil {
			return nil, err
		}
		texts = append(texts, strings.Join(cell.Text, "\n"))
	}
	return texts, nil
}
