# `make help` lists the targets. run and test install what they need, and scripts/setup does so for the others.

VERSION := $(shell sed -n 's/^const Number = "\(.*\)"/\1/p' app/internal/version/version.go)
PREFIX ?= /usr/local
LINTER := github.com/golangci/golangci-lint/v2/cmd/golangci-lint@v2.15.0
FUZZTIME ?= 30s

.PHONY: build nogui run test race race-window test-arm64 test-wine test-wine-window fuzz bench lint check-generated model screenshots install deb app dist notices clean help

build: ## the program, as ./stemsketch
	go build -o stemsketch .

nogui: ## the commands alone, as a static ./stemsketch
	CGO_ENABLED=0 go build -tags nogui -o stemsketch .

run: ## install what is missing and open the demo; with no display, separate it to files
	@scripts/setup run
	go build -o stemsketch .
	./stemsketch demo

# Three packages run at once even on two cores, since the tests of the window and the player wait much of the time.
test: ## install what is missing and run every test, the real window under Xvfb among them
	@scripts/setup test
	go test -p 3 -timeout 45m ./...

# The race detector slows the maths tenfold, so these leave out the tests that are only about quality.
race: ## the engine, sound and files under the race detector
	go test -race -timeout 20m ./internal/parallel ./app/internal/export ./app/internal/player ./app/internal/project
	go test -race -timeout 20m -run 'Goroutines|Threads|Cancel|Paus|Renam|Fail|Panic|Correct|Range' ./audio ./engine

race-window: ## the real window under the race detector; its first build takes some minutes
	go test -race -short -timeout 30m -skip Walkthrough ./audio/spectrogram ./audio/waveform ./internal/ink ./widgets ./app/internal/window/...

test-arm64: ## the NEON kernels, under qemu-user
	GOARCH=arm64 CGO_ENABLED=0 go test -exec qemu-aarch64 ./internal/dsp/kernel ./audio/stft

test-wine: ## the commands for Windows, under Wine
	mkdir -p dist/wine
	CGO_ENABLED=0 GOOS=windows GOARCH=amd64 go build -tags nogui -o dist/wine/stemsketch-cli.exe .
	packaging/windows/try dist/wine

test-wine-window: ## both programs from the Windows zip, under Wine; SONG=FILE draws on that and not on the demo
	packaging/windows/zip $(VERSION) dist
	unzip -qo dist/stemsketch-$(VERSION)-windows-amd64.zip -d dist
	xvfb-run -a -s '-screen 0 1366x768x24' packaging/windows/try dist/stemsketch-$(VERSION)-windows-amd64 $(SONG)

fuzz: ## each fuzzer, for FUZZTIME
	git grep -Eo '^func Fuzz[[:alnum:]_]+' -- '*_test.go' | while IFS=': ' read -r file _ name; do \
		go test -run '^$$' -fuzz "^$$name$$" -fuzztime $(FUZZTIME) -fuzzminimizetime 20x "./$$(dirname "$$file")" || exit 1; \
	done

bench: ## every benchmark
	go test -p 1 -timeout 2h -run '^$$' -bench . ./...
	STEMSKETCH_TEST_4K=1 go test -run '^$$' -bench Frame ./app/internal/window

lint: ## go vet, for other systems too, and golangci-lint
	go vet ./...
	CGO_ENABLED=0 GOOS=windows go vet -tags nogui .
	CGO_ENABLED=0 GOARCH=arm64 go vet ./internal/dsp/kernel
	go run $(LINTER) run --allow-serial-runners

check-generated: ## fail if the kernels differ from what their generators write
	@before=$$(cat internal/dsp/kernel/kernels_* | cksum) && go generate ./internal/dsp/kernel && \
	if [ "$$before" != "$$(cat internal/dsp/kernel/kernels_* | cksum)" ]; then \
		echo "The kernels were out of date, and are now regenerated: commit them." >&2; exit 1; \
	fi

MODEL_PACKAGES := ffmpeg fluidsynth fluid-soundfont-gm musescore-general-soundfont-small timgm6mb-soundfont \
	avldrums.lv2-soundfont asterisk-core-sounds-en-g722 asterisk-core-sounds-fr-g722 asterisk-core-sounds-it-g722 \
	asterisk-core-sounds-ru-g722 klettres-data ktuberling-data fillets-ng-data-cs fillets-ng-data-nl \
	hyperrogue-music xmoto-data extremetuxracer-data lincity-ng-data drascula-music asterisk-moh-opsound-g722 \
	singularity-music supertuxkart-data wesnoth-1.16-music warzone2100-music hydrogen-drumkits sonic-pi-samples \
	tuxpaint-stamps-default flight-of-the-amazon-queen festvox-ru

POOL ?= ../stemsketch-pool
TRAINING ?= ../stemsketch-training
COURSE ?= separation

model: ## train auto's weights for a COURSE, separation, removal or long-removal, on the sound in POOL and in Debian 12's packages, working in TRAINING
	$(if $(filter 0,$(shell id -u)),,sudo) apt-get install -y --no-install-recommends $(MODEL_PACKAGES)
	go build -o "$(TRAINING)/train" ./engine/internal/model/train
	nice -n 19 "$(TRAINING)/train" -course $(COURSE) -pool "$(POOL)" -folder "$(TRAINING)" $(TRAINFLAGS)
	cp "$(TRAINING)/$(COURSE).bin" engine/internal/model/train/$(COURSE)/latest.bin

screenshots: ## take the manual's pictures again, from the demos
	go test ./app/internal/window -run Walkthrough -count 1 -screenshots "$(CURDIR)/docs/images"

install: build ## the program, desktop entry, man pages and completions, under PREFIX
	packaging/stage stemsketch "$(DESTDIR)$(PREFIX)"

deb: build ## the Debian package, in dist/
	packaging/deb stemsketch $(VERSION) dist

app: build ## on a Mac, dist/Stemsketch.app; not yet run on one
	packaging/macos/bundle stemsketch $(VERSION) dist

dist: ## every package and binary, in dist/
	packaging/dist $(VERSION) dist

notices: ## print the licences of all that is compiled in
	@packaging/notices

clean: ## remove what was built
	rm -rf stemsketch stemsketch-demo dist

help:
	@sed -n 's/^\([a-z0-9-]*\):.*## \(.*\)/\1\t\2/p' Makefile | expand -t 20
