//! Still images and their metadata.
