package main

import (
	"encoding/hex"
	"math"
	"math/rand"
	"reflect"
	"strconv"
	"strings"
	"time"
)

type Item struct {
	ID    int64
	Label string
	Price float64
	Tags  []string
}

// Plain has only types that Ferry infers from a value with no shape.
type Plain struct {
	Count  int64
	Text   string
	Ratio  float64
	Flag   bool
	Blob   []byte
	At     time.Time
	First  Item
	Items  []Item
	Grid   [][]int64
	Scores map[string]int64
	Names  map[int64]string
}

// Exact has types that only a shape can name.
type Exact struct {
	Tiny     int8
	Port     uint16
	Unsigned uint64
	Single   float32
	Whole    float64
	Plain    Plain
	ByName   map[string]Item
	Next     *Exact
}

// Dynamic holds a tree of interface values.
type Dynamic struct {
	Value any
	After int64
}

var kinds = map[string]reflect.Type{
	"plain":   reflect.TypeOf(Plain{}),
	"exact":   reflect.TypeOf(Exact{}),
	"dynamic": reflect.TypeOf(Dynamic{}),
}

type generator struct {
	*rand.Rand
	format string
}

// Integers of every width, since each width has an encoding of its own.
func (g generator) bits() uint64 { return g.Uint64() >> g.Intn(65) }

func (g generator) text() string {
	pieces := []string{"a", "key", " ", "\"", "\\", "\n", "\x00", "<&>", "é", "世界", "😀", "\ufeff", "\u2028"}
	var text strings.Builder
	for range g.Intn(1 << g.Intn(8)) {
		text.WriteString(pieces[g.Intn(len(pieces))])
	}
	return text.String()
}

func (g generator) dynamicType(depth int) reflect.Type {
	samples := []any{nil, false, int64(0), 0.0, ""}
	if depth < 5 {
		samples = append(samples, []any{}, map[string]any{}, []any{}, map[string]any{})
	}
	if g.format == "gob" {
		samples = append(samples, Item{}, []string{}, []byte{}, time.Time{})
	}
	return reflect.TypeOf(samples[g.Intn(len(samples))])
}

func (g generator) fill(v reflect.Value, depth int) {
	if depth > 0 && g.Intn(6) == 0 {
		return // zero values take paths of their own
	}
	switch v.Kind() {
	case reflect.Bool:
		v.SetBool(true)
	case reflect.Int8, reflect.Int64:
		v.SetInt(int64(g.bits()) ^ -int64(g.Intn(2)))
	case reflect.Uint8, reflect.Uint16, reflect.Uint64:
		v.SetUint(g.bits())
	case reflect.Float32, reflect.Float64:
		v.SetFloat(g.NormFloat64() * math.Pow(10, float64(g.Intn(24)-12)))
	case reflect.String:
		v.SetString(g.text())
	case reflect.Slice:
		length := g.Intn(5)
		v.Set(reflect.MakeSlice(v.Type(), length, length))
		for i := range length {
			g.fill(v.Index(i), depth+1)
		}
	case reflect.Map:
		v.Set(reflect.MakeMap(v.Type()))
		for range g.Intn(4) {
			key, item := reflect.New(v.Type().Key()).Elem(), reflect.New(v.Type().Elem()).Elem()
			g.fill(key, depth+1)
			g.fill(item, depth+1)
			v.SetMapIndex(key, item)
		}
	case reflect.Pointer:
		if depth < 3 {
			v.Set(reflect.New(v.Type().Elem()))
			g.fill(v.Elem(), depth+1)
		}
	case reflect.Interface:
		if kind := g.dynamicType(depth); kind != nil {
			item := reflect.New(kind).Elem()
			// A nil slice or map is written as nil, which the description would not show.
			for g.fill(item, depth+1); isNilContainer(item); {
				g.fill(item, depth+1)
			}
			v.Set(item)
		}
	case reflect.Struct:
		if _, isTime := v.Interface().(time.Time); isTime {
			zone := time.FixedZone("", (g.Intn(48)-24)*1800)
			v.Set(reflect.ValueOf(time.UnixMilli(g.Int63n(5e12) - 1e12).In(zone)))
			return
		}
		for i := range v.NumField() {
			g.fill(v.Field(i), depth+1)
		}
	}
}

func isNilContainer(v reflect.Value) bool {
	return (v.Kind() == reflect.Slice || v.Kind() == reflect.Map) && v.IsNil()
}

// Spells a value out as JSON by a route that shares nothing with the codecs under test.
func describe(v reflect.Value) any {
	switch v.Kind() {
	case reflect.Pointer, reflect.Interface:
		if v.IsNil() {
			return nil
		}
		return describe(v.Elem())
	case reflect.Int, reflect.Int8, reflect.Int64:
		return map[string]any{"$int": strconv.FormatInt(v.Int(), 10)}
	case reflect.Uint16, reflect.Uint64:
		return map[string]any{"$int": strconv.FormatUint(v.Uint(), 10)}
	case reflect.Float32, reflect.Float64:
		return v.Float()
	case reflect.Slice:
		if v.Type().Elem().Kind() == reflect.Uint8 {
			return map[string]any{"$hex": hex.EncodeToString(v.Bytes())}
		}
		items := []any{}
		for i := range v.Len() {
			items = append(items, describe(v.Index(i)))
		}
		return items
	case reflect.Map:
		pairs := []any{}
		for entry := v.MapRange(); entry.Next(); {
			pairs = append(pairs, []any{describe(entry.Key()), describe(entry.Value())})
		}
		if v.Type().Key().Kind() == reflect.Int64 {
			return map[string]any{"$map": pairs}
		}
		return map[string]any{"$object": pairs}
	case reflect.Struct:
		if at, isTime := v.Interface().(time.Time); isTime {
			return map[string]any{"$time": at.UTC().Format(time.RFC3339Nano)}
		}
		fields := map[string]any{}
		for i := range v.NumField() {
			fields[v.Type().Field(i).Name] = describe(v.Field(i))
		}
		return fields
	}
	return v.Interface()
}
