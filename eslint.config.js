import js from '@eslint/js';

export default [
  { ignores: ['target'] },
  js.configs.recommended,
  {
    files: ['**/src/**/*.js', 'worker/engine/page/*.js'],
    languageOptions: { sourceType: 'script' },
    // The type checker knows the browser's globals and those that the scripts share.
    rules: { 'no-undef': 'off', eqeqeq: 'error', 'prefer-const': 'error' },
  },
];
