package main

import (
	"go/ast"
	"go/token"
	"slices"
	"testing"
)

// Each line takes one step. A header may declare names for its own statement, or set err.
func TestNoStepHidesInAHeaderOrAMap(t *testing.T) {
	for _, file := range sources(t) {
		ast.Inspect(file.File, func(node ast.Node) bool {
			if fault := styleFault(node); fault != "" {
				t.Errorf("%s: %s", positions.Position(node.Pos()), fault)
			}
			return true
		})
	}
}

// styleFault says what is wrong with a node, or returns "".
func styleFault(node ast.Node) string {
	switch node := node.(type) {
	case *ast.IfStmt:
		if hasEffect(node.Init) {
			return "move the statement in this if's header to a line of its own"
		}
	case *ast.SwitchStmt:
		if hasEffect(node.Init) {
			return "move the statement in this switch's header to a line of its own"
		}
	case *ast.IndexExpr:
		if isBoolMap(node.X) {
			return "write an if, not a map of true and false"
		}
	}
	return ""
}

// hasEffect reports whether a header's statement, which may be nil, does more than declare names or set err.
func hasEffect(statement ast.Stmt) bool {
	assignment, ok := statement.(*ast.AssignStmt)
	if !ok {
		return statement != nil
	}
	setsOther := func(target ast.Expr) bool { return !isName(target, "err") && !isName(target, "_") }
	return assignment.Tok != token.DEFINE && slices.ContainsFunc(assignment.Lhs, setsOther)
}

func isBoolMap(e ast.Expr) bool {
	literal, ok := e.(*ast.CompositeLit)
	if !ok {
		return false
	}
	mapType, ok := literal.Type.(*ast.MapType)
	return ok && isName(mapType.Key, "bool")
}

func isName(e ast.Expr, name string) bool {
	identifier, ok := e.(*ast.Ident)
	return ok && identifier.Name == name
}
