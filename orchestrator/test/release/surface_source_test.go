package release

import (
	"encoding/json"
	"go/ast"
	"go/importer"
	"go/parser"
	"go/token"
	"go/types"
	"io"
	"os"
	"path"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"
)

// source is a module's type-checked packages, without their tests.
type source struct {
	packages []*types.Package
	files    map[*types.Package][]*ast.File
	// structs holds every struct type that is written out, with or without a name.
	structs []*types.Struct
}

type importerFunc func(path string) (*types.Package, error)

func (f importerFunc) Import(path string) (*types.Package, error) { return f(path) }

// load checks the module's own packages from source, since compiled ones leave
// out private types. It reads all others from the build cache.
func load(t *testing.T, root string) *source {
	s := &source{files: map[*types.Package][]*ast.File{}}
	fset, exports, own := token.NewFileSet(), map[string]string{}, map[string]*types.Package{}
	compiled := importer.ForCompiler(fset, "gc", func(path string) (io.ReadCloser, error) { return os.Open(exports[path]) })
	config := types.Config{Importer: importerFunc(func(path string) (*types.Package, error) {
		if pkg, ok := own[path]; ok {
			return pkg, nil
		}
		return compiled.Import(path)
	})}
	// The list has each package after those that it imports.
	list := json.NewDecoder(strings.NewReader(goCommand(t, root, "list", "-deps", "-export", "-json=ImportPath,Dir,GoFiles,Export", "./...")))
	for list.More() {
		var p struct {
			ImportPath, Dir, Export string
			GoFiles                 []string
		}
		require.NoError(t, list.Decode(&p))
		if exports[p.ImportPath] = p.Export; !strings.HasPrefix(p.ImportPath, module) || len(p.GoFiles) == 0 {
			continue
		}
		var files []*ast.File
		for _, name := range p.GoFiles {
			file, err := parser.ParseFile(fset, filepath.Join(p.Dir, name), nil, parser.SkipObjectResolution)
			require.NoError(t, err)
			files = append(files, file)
		}
		info := &types.Info{Types: map[ast.Expr]types.TypeAndValue{}}
		pkg, err := config.Check(p.ImportPath, fset, files, info)
		require.NoError(t, err)
		own[p.ImportPath], s.files[pkg], s.packages = pkg, files, append(s.packages, pkg)
		for expr, value := range info.Types {
			if _, ok := expr.(*ast.StructType); ok {
				s.structs = append(s.structs, value.Type.(*types.Struct))
			}
		}
	}
	return s
}

func isInternal(pkg *types.Package) bool {
	return slices.Contains(strings.Split(pkg.Path(), "/"), "internal")
}

// routers names the packages that serve users. The others' routes are between our own processes.
var routers = map[string]string{"api": "node", "keeper": "keeper", "livepage": "page"}

var routePattern = regexp.MustCompile(`^(GET|POST|PUT|PATCH|DELETE) /\S*$`)

// routes lists the patterns, as net/http spells them, in the routers' source.
func (s *surface) routes(source *source) {
	for pkg, files := range source.files {
		server, ok := routers[path.Base(pkg.Path())]
		if !ok {
			continue
		}
		for _, file := range files {
			for node := range ast.Preorder(file) {
				if literal, ok := node.(*ast.BasicLit); ok {
					if text, _ := strconv.Unquote(literal.Value); routePattern.MatchString(text) {
						s.add("route %s %s", server, text)
					}
				}
			}
		}
	}
}
