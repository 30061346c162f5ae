package session

import (
	"context"
	"slices"

	"stemsketch/app/internal/project"
	"stemsketch/audio"
	"stemsketch/engine"
	"stemsketch/engine/sketch"
	"stemsketch/internal/dsp/buffer"
	"stemsketch/internal/dsp/kernel"
)

// Turns are found in blocks of a twentieth of a second.
const (
	blocksPerSecond = 20
	turnReach       = 2    // blocks on either side over which a block's power is summed
	turnShare       = 0.9  // of that power, which a talker who speaks alone has at least
	pauseLevel      = 1e-3 // of the loud blocks' power, below which nobody speaks
	overlapLevel    = 0.02 // of the loud blocks' power, from which a second talker's sound is a word and not a leak
	overlapReach    = 3    // blocks on either side of such a word, which hold its soft start and end
	shortestTurn    = 10   // blocks of speaking alone
	longestSlip     = 4    // blocks in doubt that do not interrupt a turn
)

// Who speaks in a block, if it is not one talker. In an unclear block, no talker has most of a quiet sound.
const nobody, unclear, several = -1, -2, -3

// A turn is the blocks from one to before another, in which only one talker speaks.
type turn struct{ talker, from, to int }

// Talkers lists the sources of a source's step that can be heard anywhere.
func Talkers(sk *sketch.Sketch, source int) []int {
	return slices.DeleteFunc(sk.Outputs(), func(g int) bool { return sk.Sources[g].Confined || sk.Sources[g].Step != sk.Sources[source].Step })
}

// WholeTurns finds where one of some talkers speaks alone, and returns the edit that moves all that the others have there
// to that one. Where several speak at once, the result stays as it is. turns is how many were found.
func WholeTurns(ctx context.Context, rec *audio.Recording, result *engine.Snapshot, talkers []int, progress func(float64)) (edit project.Edit, turns int, err error) {
	power, err := blockPowers(ctx, rec, result, talkers, progress)
	if err != nil {
		return edit, 0, err
	}
	found, block := turnsIn(speakersIn(power)), sketch.Seconds(rec.Rate()/blocksPerSecond)/sketch.Seconds(rec.Rate())
	var moves []sketch.Mark
	for _, t := range found {
		for i, other := range talkers {
			if i != t.talker {
				when := &Times{From: sketch.Seconds(t.from) * block, To: sketch.Seconds(t.to) * block}
				moves = append(moves, sketch.Mark{Source: talkers[t.talker], Kind: sketch.Move, From: other, Shape: sketch.Box, Time: when, Strength: 1})
			}
		}
	}
	return project.AddMarks(moves...).Named("One talker at a time"), len(found), nil
}

// blockPowers is block × talker.
func blockPowers(ctx context.Context, rec *audio.Recording, result *engine.Snapshot, talkers []int, progress func(float64)) (power [][]float32, err error) {
	const blocksAtOnce = 64
	length := rec.Rate() / blocksPerSecond
	sources := buffer.PerSource(len(result.Sketch.Sources), rec.Channels(), blocksAtOnce*length)
	for start := 0; start < rec.Len() && err == nil; start += blocksAtOnce * length {
		if ctx.Err() != nil {
			return nil, ctx.Err()
		}
		progress(float64(start) / float64(rec.Len()))
		err = result.Render(sources, start)
		for at := 0; at < min(blocksAtOnce*length, rec.Len()-start); at += length {
			block := make([]float32, len(talkers))
			for i, g := range talkers {
				for _, channel := range buffer.Slice(sources[g], at, at+length) {
					block[i] += float32(kernel.Dot(channel, channel))
				}
			}
			power = append(power, block)
		}
	}
	return power, err
}

// speakersIn says for each block of power (block × talker) who speaks: a talker, nobody, unclear or several.
func speakersIn(power [][]float32) []int {
	speakers, totals, others := make([]int, len(power)), make([]float32, len(power)), make([]float32, len(power))
	for n := range power {
		near := make([]float32, len(power[n]))
		for _, block := range power[max(n-turnReach, 0):min(n+turnReach+1, len(power))] {
			kernel.AddScaled(near, block, 1)
		}
		speakers[n], totals[n] = slices.Index(near, slices.Max(near)), float32(kernel.Sum(near))
		others[n] = totals[n] - slices.Max(near)
		if slices.Max(near) < turnShare*totals[n] {
			speakers[n] = unclear
		}
	}
	loud := slices.Sorted(slices.Values(totals))[len(totals)*19/20]
	for n, total := range totals {
		if total <= pauseLevel*loud {
			speakers[n] = nobody
		}
		if slices.Max(others[max(n-overlapReach, 0):min(n+overlapReach+1, len(others))]) > overlapLevel*loud {
			speakers[n] = several
		}
	}
	return speakers
}

// turnsIn joins the blocks of each talker into turns, across pauses and slips. A pause between two turns is halved.
func turnsIn(speakers []int) (turns []turn) {
	for n := 0; n < len(speakers); n++ {
		if speakers[n] < 0 {
			continue
		}
		t, spoken := turnFrom(speakers, n)
		if spoken >= shortestTurn {
			turns, n = append(turns, t), t.to-1
		}
	}
	for i := range turns {
		t := &turns[i]
		for t.from > 0 && speakers[t.from-1] == nobody {
			t.from--
		}
		for t.to < len(speakers) && speakers[t.to] == nobody {
			t.to++
		}
		if i > 0 && turns[i-1].to > t.from {
			t.from = (turns[i-1].to + t.from) / 2
			turns[i-1].to = t.from
		}
	}
	return turns
}

// turnFrom follows the talker of a block until several speak or another is heard for longer than a slip, and counts the talker's own blocks.
func turnFrom(speakers []int, first int) (t turn, spoken int) {
	t = turn{talker: speakers[first], from: first}
	for n, doubtful := first, 0; n < len(speakers) && speakers[n] != several && doubtful <= longestSlip; n++ {
		switch speakers[n] {
		case t.talker:
			t.to, spoken, doubtful = n+1, spoken+1, 0
		case nobody:
		default:
			doubtful++
		}
	}
	return t, spoken
}
