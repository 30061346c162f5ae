package main

import (
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"
)

var (
	codeBlock     = regexp.MustCompile("(?s)```.*?```")
	markdownLink  = regexp.MustCompile(`\]\(([^)#]*)#?([^)]*)\)`)
	heading       = regexp.MustCompile(`(?m)^#+ (.*)$`)
	notInAnAnchor = regexp.MustCompile(`[^\pL\pN _-]`)
	pageNamedInGo = regexp.MustCompile(`docs/[\w/-]+\.md`)
)

func glob(t *testing.T, patterns ...string) (paths []string) {
	t.Helper()
	for _, pattern := range patterns {
		found, _ := filepath.Glob(pattern)
		if len(found) == 0 {
			t.Fatalf("nothing matches %s", pattern)
		}
		paths = append(paths, found...)
	}
	return paths
}

func readText(t *testing.T, path string) string {
	t.Helper()
	text, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	return string(text)
}

// prose is a page without its code blocks, in which a comment would pass for a heading.
func prose(t *testing.T, page string) string {
	t.Helper()
	return codeBlock.ReplaceAllString(readText(t, page), "")
}

// anchors are the names that GitHub gives to a page's headings.
func anchors(t *testing.T, page string) (names []string) {
	t.Helper()
	for _, match := range heading.FindAllStringSubmatch(prose(t, page), -1) {
		names = append(names, strings.ReplaceAll(notInAnAnchor.ReplaceAllString(strings.ToLower(match[1]), ""), " ", "-"))
	}
	return names
}

func TestEveryLinkLeadsSomewhereAndEveryPageIsLinked(t *testing.T) {
	var linked []string
	for _, page := range glob(t, "*.md", "docs/*.md", "docs/*/*.md") {
		for _, match := range markdownLink.FindAllStringSubmatch(prose(t, page), -1) {
			file, anchor := match[1], match[2]
			if strings.Contains(file, "://") {
				continue
			}
			target := page
			if file != "" {
				target = filepath.Join(filepath.Dir(page), file)
				linked = append(linked, target)
			}
			_, err := os.Stat(target)
			if err != nil || anchor != "" && !slices.Contains(anchors(t, target), anchor) {
				t.Errorf("%s: the link %s leads nowhere", page, match[0][1:])
			}
		}
	}
	for _, path := range glob(t, "docs/*.md", "docs/*/*") {
		if !slices.Contains(linked, path) {
			t.Errorf("no page links to %s", path)
		}
	}
}

func TestThePagesThatTheCodeNamesExist(t *testing.T) {
	for _, file := range sources(t) {
		for _, page := range pageNamedInGo.FindAllString(readText(t, file.path), -1) {
			if _, err := os.Stat(page); err != nil {
				t.Errorf("%s names %s, which does not exist", file.path, page)
			}
		}
	}
}
