name: pcg64
