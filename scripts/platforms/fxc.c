// usage: fxc.exe COMPILER.dll SHADER.hlsl
// Compiles a compute shader as wgpu's Direct3D 12 back end does with FXC, and runs nothing.
#include <d3dcompiler.h>
#include <stdio.h>
#include <stdlib.h>
#include <time.h>

static char *read_file(const char *path, long *size) {
    FILE *file = fopen(path, "rb");
    if (!file || fseek(file, 0, SEEK_END) != 0) return NULL;
    *size = ftell(file);
    rewind(file);
    char *bytes = malloc(*size);
    return bytes && fread(bytes, *size, 1, file) == 1 ? bytes : NULL;
}

int main(int count, char **arguments) {
    if (count != 3) return 2;
    const char *path = arguments[2];
    long size = 0;
    char *source = read_file(path, &size);
    pD3DCompile d3d_compile = (pD3DCompile)GetProcAddress(LoadLibraryA(arguments[1]), "D3DCompile");
    if (!source || !d3d_compile) {
        fprintf(stderr, "cannot load %s\n", source ? arguments[1] : path);
        return 2;
    }

    ID3DBlob *bytecode = NULL;
    ID3DBlob *log = NULL;
    UINT flags = D3DCOMPILE_ENABLE_STRICTNESS;
    clock_t began = clock();
    if (SUCCEEDED(d3d_compile(source, size, path, NULL, NULL, "main", "cs_5_1", flags, 0, &bytecode, &log))) {
        printf("%5.1f s  %s\n", (double)(clock() - began) / CLOCKS_PER_SEC, path);
        return 0;
    }
    fprintf(stderr, "FXC rejects %s\n%s\n", path, log ? (char *)log->lpVtbl->GetBufferPointer(log) : "");
    return 1;
}
