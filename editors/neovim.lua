-- netknit for Neovim 0.11 or later. Copy this file to ~/.config/nvim/plugin/netknit.lua.

vim.filetype.add({
  extension = {
    lam = 'netknit-lam',
    -- A template such as Makefile.in keeps the type of the file that it makes.
    ['in'] = function(path)
      return vim.filetype.match({ filename = vim.fn.fnamemodify(path, ':r') }) or 'netknit-net'
    end,
  },
})

vim.lsp.config('netknit', {
  cmd = { 'netknit', 'lsp' },
  filetypes = { 'netknit-net', 'netknit-lam' },
  root_markers = { '.git' },
})
vim.lsp.enable('netknit')

vim.api.nvim_create_autocmd('FileType', {
  pattern = { 'netknit-net', 'netknit-lam' },
  callback = function(event)
    vim.bo[event.buf].commentstring = event.match == 'netknit-net' and '// %s' or '-- %s'
  end,
})
