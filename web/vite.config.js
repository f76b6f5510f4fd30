import react from "@vitejs/plugin-react";

export default {
  plugins: [react()],
  build: {
    // The content security policy allows no data: address.
    assetsInlineLimit: 0,
    rolldownOptions: {
      // "use client" marks the libraries' files for server rendering, which there is none of.
      onwarn: (warning, warn) => warning.code !== "MODULE_LEVEL_DIRECTIVE" && warn(warning),
    },
  },
};
