// Registration is forwarded from C so that the linker keeps the Rust library.
void R_init_proDArs_extendr(void *dll);

void R_init_proDArs(void *dll) {
    R_init_proDArs_extendr(dll);
}
